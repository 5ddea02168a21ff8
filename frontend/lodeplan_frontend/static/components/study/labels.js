/** How far a study got. It succeeds if any of its runs does, so its status alone would overstate that. */

import { element } from "../../dom.js";
import { counted } from "../../format.js";
import { statusBadge, unfinished } from "../run-labels.js";

/** @typedef {import("../../api.js").Study} Study */

/**
 * Such as "12 runs" or, once it has ended short, "2 of 12 runs".
 * @param {Study} study
 */
export function runsDone(study, noun = "run") {
  const done = study.runs.filter(({ status }) => status === "succeeded").length;
  const all = counted(study.runs.length, noun);
  return unfinished(study) || done === study.runs.length ? all : `${done} of ${all}`;
}

/** @param {Study} study */
export function studyBadge(study) {
  const short = study.runs.filter(({ status }) => status !== "succeeded");
  if (study.status !== "succeeded" || !short.length) return statusBadge(study);
  const stopped = short.some(({ status }) => status === "cancelled");
  return element("span", { class: "badge cancelled" }, stopped ? "Stopped early" : "Partly failed");
}
