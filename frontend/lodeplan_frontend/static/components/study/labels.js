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
  const partly = study.status === "succeeded" && study.runs.some(({ status }) => status !== "succeeded");
  return partly && !study.stopped_early
    ? element("span", { class: "badge stopped" }, "Partly done")
    : statusBadge(study);
}
