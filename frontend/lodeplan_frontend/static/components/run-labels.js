/** How a run is named, wherever it appears. */

import { element } from "../dom.js";
import { counted, number, percent } from "../format.js";
import { mayEdit } from "../session.js";
import { deleteButton } from "./delete-button.js";

/** @typedef {import("../api.js").Run} Run */

const STATUS = {
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};

/** @param {Run} run */
export const unfinished = (run) => run.status === "queued" || run.status === "running";

/** @param {Run} run */
export const runName = (run) => `Run ${run.id.slice(0, 8)}`;

/** @param {Run} run */
export function runSettings({ options: { seconds, iterations, seed } }) {
  return `${iterations ? counted(iterations, "iteration") : `${number(seconds ?? 60)} s`}, seed ${seed}`;
}

/** @param {Run} run */
export function statusBadge({ status, progress }) {
  const share = status === "running" && ` ${percent(progress)}`;
  return element("span", { class: `badge ${status}` }, STATUS[status], share);
}

/**
 * @param {Run} run
 * @param {() => void} deleted
 */
export function deleteRunButton(run, deleted) {
  const name = runName(run).toLowerCase();
  return (
    mayEdit() && deleteButton({ name, loss: "Its results go with it.", path: `/runs/${run.id}`, deleted })
  );
}
