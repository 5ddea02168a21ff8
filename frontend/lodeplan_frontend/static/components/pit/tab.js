/** A run's mines: in 3D, and as bench plans and sections. */

import { here } from "../../address.js";
import { ApiError, api } from "../../api.js";
import { element, linkButton, muted } from "../../dom.js";
import { loadPlotly } from "../../plotly.js";
import { mayEdit } from "../../session.js";
import { choice } from "../choice.js";
import { empty, notice } from "../notices.js";
import { picture } from "./picture.js";

const MEANS = "Grades and probabilities are over the optimization simulations.";
const CUBES = "This mine has no grid, so each block or stope is drawn as a cube of about its volume.";

/**
 * @param {import("../../api.js").Run} run
 * @param {import("../../main.js").Visit} visit
 * @returns {Promise<import("../../dom.js").Child[]>}
 */
export async function pitTab(run, { signal, refresh }) {
  loadPlotly().catch(() => {}); // the chart tries again, and tells of a failure
  const path = `/runs/${run.id}/pit`;
  const names = Object.keys(run.summary?.mines ?? {});
  const mine = choice(
    "Mine",
    "mine",
    names.map((name) => [name, name]),
    refresh,
  );
  const mines = names.length > 1 && mine.node;
  /** @type {import("./picture.js").Pit} */
  let pit;
  try {
    pit = await api.get(`${path}?${new URLSearchParams({ mine: mine.value })}`, signal);
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 409)) throw error;
    return [mines && element("div", { class: "controls" }, mines), noPictures(run, error.message)];
  }
  const view = choice("View", "view", views(pit), refresh);
  const { fields, sliders, chart } = picture(path, pit, view.value, signal);
  const downloads = element("a", { href: here({ tab: "downloads" }) }, "the downloads");
  return [
    !pit.last_period && notice(`The plan mines nothing in ${pit.mine}.`),
    element("div", { class: "controls pit" }, mines, view.node, ...fields, sliders),
    chart,
    muted(`${MEANS} ${pit.on_grid ? "" : CUBES} Files for mining software are among `, downloads, "."),
  ];
}

/**
 * @param {import("./picture.js").Pit} pit
 * @returns {import("../field.js").Choices}
 */
function views({ slices, on_grid }) {
  const turned = slices.x.name !== "East";
  return [
    ["solid", "3D"],
    ["z", on_grid ? "Bench plan" : "Level plan"],
    ["y", turned ? "Section along grid x" : "Section, west to east"],
    ["x", turned ? "Section along grid y" : "Section, south to north"],
  ];
}

/**
 * @param {import("../../api.js").Run} run
 * @param {string} reason
 */
function noPictures({ id, complex_id, complex_version }, reason) {
  const form = `#/runs/new?complex=${complex_id}&version=${complex_version}&kind=evaluate&plan=${id}`;
  const helps = mayEdit() && reason.includes("Evaluate");
  const words = mayEdit() ? reason : reason.replace(/ Evaluate.*/, "");
  return empty("There is no picture of this mine", words, helps && linkButton("Evaluate its plan", form));
}
