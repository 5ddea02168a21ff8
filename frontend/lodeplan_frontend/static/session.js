/** Who is signed in, and in which project they are working. It is fresh for each view. */

import { api, csrf } from "./api.js";

/** @typedef {import("./api.js").Project} Project */

const LAST_PROJECT = "lodeplan-project";

export const session = {
  sign_in_required: false,
  name: /** @type {string | null} */ (null),
  projects: /** @type {Project[]} */ ([]),
  project: /** @type {Project} */ ({}),
};

/**
 * @param {string | null} projectId Default: the one last used in this tab, or else in this browser.
 * @param {AbortSignal} signal
 */
export async function loadSession(projectId, signal) {
  /** @type {import("./api.js").Session} */
  const { sign_in_required, name, csrf_token } = await api.get("/session", signal);
  csrf.token = csrf_token;
  Object.assign(session, { sign_in_required, name, projects: [] });
  if (sign_in_required && !name) return;
  session.projects = await allProjects(signal);
  enterProject(projectId ?? sessionStorage.getItem(LAST_PROJECT) ?? localStorage.getItem(LAST_PROJECT));
}

/**
 * A view of something in a project calls this, so that a link from a colleague opens in the right one.
 * @param {string | null} id
 */
export function enterProject(id) {
  const { projects } = session;
  session.project =
    projects.find((each) => each.id === id) ?? projects.find((each) => each.default) ?? projects[0];
  for (const storage of [sessionStorage, localStorage]) storage.setItem(LAST_PROJECT, session.project.id);
}

export const mayEdit = () => session.project.role === "edit";

/** @param {string} path In the API: one that lists or makes things. */
export const inProject = (path) => `${path}?project=${session.project.id}`;

/** @param {AbortSignal} signal */
async function allProjects(signal) {
  /** @type {Project[]} */
  const projects = [];
  for (let total = 1; projects.length < total; ) {
    const page = await api.get(`/projects?limit=500&offset=${projects.length}`, signal);
    projects.push(...page.items);
    total = page.total;
  }
  return projects.sort((one, other) => one.name.localeCompare(other.name));
}
