/** How a run or a study is named, wherever it appears. */

import { element } from "../dom.js";
import { counted, duration, percent } from "../format.js";
import { mayEdit } from "../session.js";
import { deleteButton } from "./delete-button.js";

/** @typedef {import("../api.js").Run} Run */
/** @typedef {import("../api.js").Study} Study */

/** @type {Record<string, string>} */
export const METHODS = { stochastic: "Stochastic", deterministic: "Deterministic", sequential: "Sequential" };

/** @type {Record<string, string>} */
export const STUDIES = {
  compare: "Compare the methods",
  simulations: "How many simulations",
  sensitivity: "Sensitivity",
};

const STATUS = {
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};

/** @param {Pick<Run, "status">} job */
export const unfinished = ({ status }) => status === "queued" || status === "running";

/** @param {Pick<Run, "id" | "name">} run */
export const runName = ({ id, name }) => name || `Run ${id.slice(0, 8)}`;

/** @param {Pick<Run, "id" | "name">} run */
export const runLink = (run) => element("a", { href: `#/runs/${run.id}` }, runName(run));

/** @param {Study} study */
export const studyName = ({ id, name }) => name || `Study ${id.slice(0, 8)}`;

/** @param {import("../api.js").Options} options */
export const searchTime = ({ seconds, iterations }) =>
  iterations ? counted(iterations, "iteration") : duration(seconds ?? 60);

/** @param {Run} run */
export function runSettings({ options, seeds, plan }) {
  const held = plan?.hold ? ` with ${counted(plan.hold, "period")} held` : "";
  const uses = { evaluate: `Evaluates ${plan?.name}`, start_from: `Starts from ${plan?.name}${held}` };
  const seed = seeds > 1 ? `best of ${seeds} seeds from ${options.seed}` : `seed ${options.seed}`;
  return `${plan ? uses[plan.use] : METHODS[options.method]}, ${searchTime(options)}, ${seed}`;
}

/** @param {Pick<Run, "status" | "progress">} job */
export function statusBadge({ status, progress }) {
  const share = status === "running" && ` ${percent(progress)}`;
  return element("span", { class: `badge ${status}` }, STATUS[status], share);
}

/**
 * @param {Run} run
 * @param {() => void} deleted
 */
export function deleteRunButton(run, deleted) {
  const allowed = mayEdit() && !unfinished(run) && !run.study_id && !run.part_of;
  const subject = { name: runName(run), loss: "Its results go with it.", path: `/runs/${run.id}`, deleted };
  return allowed && deleteButton(subject);
}
