/** Shows the view that the address names. */

import { showWhereabouts } from "./components/masthead.js";
import { failure } from "./components/notices.js";
import { element, fill, muted } from "./dom.js";
import { loadSession, session } from "./session.js";
import { accountView } from "./views/account.js";
import { complexView } from "./views/complex.js";
import { homeView } from "./views/home.js";
import { projectView } from "./views/project.js";
import { projectsView } from "./views/projects.js";
import { runView } from "./views/run.js";
import { signInView } from "./views/sign-in.js";
import { uploadView } from "./views/upload.js";

/**
 * @typedef {object} Visit
 * @property {string} id The part of the address that names a complex, a run or a project.
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal Fires when the user leaves the view.
 * @property {() => void} refresh Builds the view again.
 */

/** @typedef {(visit: Visit) => Promise<import("./dom.js").Child[]>} View */

/** @type {[RegExp, View][]} */
const ROUTES = [
  [/^\/?$/, homeView],
  [/^\/upload$/, uploadView],
  [/^\/complexes\/([\w-]+)$/, complexView],
  [/^\/runs\/([\w-]+)$/, runView],
  [/^\/projects$/, projectsView],
  [/^\/projects\/([\w-]+)$/, projectView],
  [/^\/account$/, accountView],
];

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let current = new AbortController();
let shownPath = "";

async function show() {
  current.abort();
  current = new AbortController();
  const { signal } = current;
  const [path, query] = location.hash.slice(1).split("?");
  const moved = path !== shownPath;
  shownPath = path;
  if (moved) fill(main, muted("Loading…"));

  const content = await render(path, new URLSearchParams(query), signal).catch((error) => [
    element("h1", {}, "This page could not be shown"),
    failure(error, error.status === 404 ? undefined : show),
    wayHome(),
  ]);
  if (signal.aborted) return;
  showWhereabouts(show);
  fill(main, element("div", { class: "stack" }, ...content));
  document.title = `${main.querySelector("h1")?.textContent} · Lodeplan`;
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#${path || "/"}` ? "page" : null;
  }
  /** @type {HTMLElement} */ (main.querySelector("[autofocus]") ?? main).focus({ preventScroll: true });
}

/**
 * @param {string} path
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
async function render(path, query, signal) {
  await loadSession(query.get("project"), signal);
  if (session.sign_in_required && !session.name) return signInView({ id: "", query, signal, refresh: show });
  for (const [pattern, view] of ROUTES) {
    const match = pattern.exec(path);
    if (match) return view({ id: match[1], query, signal, refresh: show });
  }
  return [element("h1", {}, "There is no such page"), wayHome()];
}

const wayHome = () => element("p", {}, element("a", { href: "#/" }, "Go to your complexes and runs"));

addEventListener("hashchange", show);
show();
