/** How a run or a study is named, wherever it appears. */

import { element } from "../dom.js";
import { counted, duration, money, percent } from "../format.js";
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
  tornado: "Tornado chart",
  downside: "Mean against downside",
  shells: "Pit shells",
};

/**
 * Pit shells are worked out directly, with no runs.
 * @param {{ kind?: string }} study
 */
export const searches = ({ kind }) => kind !== "shells";

/** What a study calls the spread of a complex whose uncertainty is assumed. */
export const SPREAD = "assume.cv";

const STATUS = {
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};

/** @param {Pick<Run, "status">} job */
export const unfinished = ({ status }) => status === "queued" || status === "running";

/** @typedef {Pick<Run, "id" | "name"> & { title?: string }} Named A part has no title, but always a name. */

/** @param {Named} run */
export const runName = ({ name, title }) => title ?? `${name}`;

/** @param {Named} run */
export const runLink = (run) => element("a", { href: `#/runs/${run.id}` }, runName(run));

/** @param {Study} study */
export const studyName = ({ title }) => title;

/** @param {import("../api.js").Options} options */
export const searchTime = ({ seconds, iterations }) =>
  iterations ? counted(iterations, "iteration") : duration(seconds ?? 60);

/**
 * A job tells its currency only in its summary, so until then money has no sign.
 * @param {number} value
 * @param {Record<string, any> | null} summary
 */
export const moneyOf = (value, summary) =>
  summary ? money(value, summary.currency) : money(value).replace("$", "");

/** @param {Run} run */
export function runSettings(run) {
  const { options, plan, summary } = run;
  const held = plan?.hold ? ` with ${counted(plan.hold, "period")} held` : "";
  const uses = { evaluate: `Evaluates ${plan?.name}`, start_from: `Starts from ${plan?.name}${held}` };
  const time = `${summary?.stopped_early ? "stopped short of " : ""}${searchTime(options)}`;
  return `${plan ? uses[plan.use] : METHODS[options.method]}, ${time}, ${seedsTried(run)}`;
}

/** @param {Run} run */
function seedsTried({ options, seeds, runs, summary }) {
  if (seeds === 1) return `seed ${options.seed}`;
  if (!summary) return `${seeds} seeds from ${options.seed}`;
  const solved = runs.filter(({ status }) => status === "succeeded").length;
  if (solved === seeds) return `best of ${seeds} seeds from ${options.seed}`;
  const kept = solved > 1 ? `best of ${solved} seeds` : `seed ${summary.options.seed} alone`;
  return `${kept}, of ${seeds} that were asked for`;
}

/** @param {Pick<Run, "status" | "progress"> & { stopped_early?: boolean }} job */
export function statusBadge({ status, progress, stopped_early }) {
  if (stopped_early) return element("span", { class: "badge stopped" }, "Stopped early");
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
