/** All of a project's complexes, runs or studies. */

import { complexList } from "../components/complex-list.js";
import { heading } from "../components/heading.js";
import { empty } from "../components/notices.js";
import { runList } from "../components/run-list.js";
import { studyList } from "../components/study-list.js";
import { element, linkButton } from "../dom.js";
import { mayEdit } from "../session.js";

/** @typedef {import("../main.js").View} View */

/** @type {View} */
export async function complexesView(visit) {
  const about = "A complex is the mines, stockpiles, plants and targets that are planned together.";
  const actions = [
    linkButton("Upload a complex", "#/upload"),
    linkButton("New complex", "#/complexes/new", true),
  ];
  const next = "Build one from a block model, or upload a definition with its files.";
  return listing("Complexes", about, actions, await complexList(visit), next);
}

/** @type {View} */
export async function runsView(visit) {
  const about = "A run makes a plan for a complex, or evaluates one.";
  const actions = [linkButton("New run", "#/runs/new", true)];
  return listing("Runs", about, actions, await runList(visit), "Start one with New run.");
}

/** @type {View} */
export async function studiesView(visit) {
  const about = "A study answers one question with several runs.";
  const actions = [linkButton("New study", "#/runs/new?kind=compare", true)];
  const next = "New study compares the methods, tests how many simulations are enough, or varies a price.";
  return listing("Studies", about, actions, await studyList(visit), next);
}

/**
 * @param {string} title
 * @param {string} about
 * @param {HTMLElement[]} actions
 * @param {HTMLElement | null} list
 * @param {string} next What to do if it is empty.
 */
const listing = (title, about, actions, list, next) => [
  heading(title, about, ...(mayEdit() ? actions : [])),
  list
    ? element("section", { class: "card", "aria-label": title }, list)
    : empty(`No ${title.toLowerCase()} yet`, mayEdit() ? next : "This project's editors add the work."),
];
