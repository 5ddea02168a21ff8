/** Shows the view that the address names. */

import { address } from "./address.js";
import { showWhereabouts } from "./components/masthead.js";
import { failure } from "./components/notices.js";
import { element, fill } from "./dom.js";
import { loadSession, session } from "./session.js";

/**
 * @typedef {object} Visit
 * @property {string} id The part of the address that names a complex, a run or a project.
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal Fires when the user leaves the view.
 * @property {() => void} refresh Builds the view again.
 */

/** @typedef {(visit: Visit) => Promise<import("./dom.js").Child[]>} View */

/** @type {[RegExp, () => Promise<View>][]} Each view is loaded when it is first needed. */
const ROUTES = [
  [/^\/?$/, async () => (await import("./views/home.js")).homeView],
  [/^\/upload$/, async () => (await import("./views/upload.js")).uploadView],
  [/^\/block-models$/, async () => (await import("./views/block-models.js")).blockModelsView],
  [/^\/block-models\/([\w-]+)$/, async () => (await import("./views/block-model.js")).blockModelView],
  [/^\/complexes\/new$/, async () => (await import("./views/new-complex.js")).newComplexView],
  [/^\/complexes\/([\w-]+)\/edit$/, async () => (await import("./views/edit-complex.js")).editComplexView],
  [/^\/complexes\/([\w-]+)$/, async () => (await import("./views/complex.js")).complexView],
  [/^\/complexes$/, async () => (await import("./views/lists.js")).complexesView],
  [/^\/runs$/, async () => (await import("./views/lists.js")).runsView],
  [/^\/studies$/, async () => (await import("./views/lists.js")).studiesView],
  [/^\/runs\/new$/, async () => (await import("./views/new-run.js")).newRunView],
  [/^\/runs\/([\w-]+)$/, async () => (await import("./views/run.js")).runView],
  [/^\/runs\/([\w-]+)\/replan$/, async () => (await import("./views/replan.js")).replanView],
  [/^\/studies\/([\w-]+)$/, async () => (await import("./views/study.js")).studyView],
  [/^\/compare$/, async () => (await import("./views/compare.js")).compareView],
  [/^\/projects$/, async () => (await import("./views/projects.js")).projectsView],
  [/^\/projects\/([\w-]+)$/, async () => (await import("./views/project.js")).projectView],
  [/^\/account$/, async () => (await import("./views/account.js")).accountView],
  [/^\/workers$/, async () => (await import("./views/workers.js")).workersView],
];

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let current = new AbortController();
let shownPath = "";

async function show() {
  current.abort();
  current = new AbortController();
  const { signal } = current;
  const { path, query } = address();
  const moved = path !== shownPath;
  const focused = moved ? "" : document.activeElement?.id;
  shownPath = path;
  if (moved) fill(main, element("p", { class: "muted", role: "status" }, "Loading…"));
  main.ariaBusy = "true";

  const content = await render(path, query, signal).catch((error) => [
    element("h1", {}, "This page could not be shown"),
    // A browser does not try twice to load a script, short of a reload.
    failure(error, error.status === 404 ? undefined : () => location.reload()),
    wayHome(),
  ]);
  if (signal.aborted) return;
  showWhereabouts(path, show);
  fill(main, element("div", { class: "stack" }, ...content));
  main.ariaBusy = null;
  dispatchEvent(new Event("shown"));
  document.title = `${main.querySelector("h1")?.textContent} · Lodeplan`;
  const next = (focused && document.getElementById(focused)) || main.querySelector("[autofocus]") || main;
  /** @type {HTMLElement} */ (next).focus({ preventScroll: true });
}

/**
 * @param {string} path
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
async function render(path, query, signal) {
  const [pattern, load] = ROUTES.find(([pattern]) => pattern.test(path)) ?? [];
  const [view] = await Promise.all([load?.(), loadSession(query.get("project"), signal)]);
  const visit = { id: pattern?.exec(path)?.[1] ?? "", query, signal, refresh: show };
  if (session.sign_in_required && !session.name)
    return (await import("./views/sign-in.js")).signInView(visit);
  return view?.(visit) ?? [element("h1", {}, "There is no such page"), wayHome()];
}

const wayHome = () => element("p", {}, element("a", { href: "#/" }, "Go to your complexes and runs"));

addEventListener("hashchange", show);
show();
