/** Any finished runs side by side. The address lists them, the baseline first. */

import { api } from "../api.js";
import { comparison } from "../components/compare/findings.js";
import { lineup, MOST_RUNS, withRuns } from "../components/compare/lineup.js";
import { runPicker } from "../components/compare/picker.js";
import { heading } from "../components/heading.js";
import { empty, notice } from "../components/notices.js";
import { runName } from "../components/run-labels.js";
import { card, element, linkButton, muted } from "../dom.js";
import { enterProject } from "../session.js";

/** @typedef {import("../api.js").Run} Run */

/** @type {import("../main.js").View} */
export async function compareView(visit) {
  const asked = [...new Set(visit.query.get("runs")?.match(/[\w-]+/g))];
  const found = await Promise.all(asked.slice(0, MOST_RUNS).map((id) => runOrNull(id, visit.signal)));
  const runs = /** @type {Run[]} */ (found.filter((run) => run?.summary));
  if (runs.length) enterProject(runs[0].project_id);
  const [picker, findings] = await Promise.all([
    runs.length < MOST_RUNS && runPicker(runs, visit),
    runs.length > 1 ? comparison(runs, visit.signal) : [],
  ]);
  const left = found.flatMap((run, at) => (run?.summary ? [] : [whyLeftOut(run, asked[at])]));
  if (asked.length > MOST_RUNS) left.push(`Only the first ${MOST_RUNS} runs are shown.`);
  const tidy = element("a", { href: withRuns(runs) }, "Hide this note");
  return [
    heading("Compare runs", `Up to ${MOST_RUNS} finished runs, of any complexes, against the first of them.`),
    left.length > 0 && notice(element("p", {}, `${left.join(" ")} `, tidy)),
    runs.length > 0 && lineup(runs),
    picker !== false && choosing(picker, runs.length, visit.query.has("page")),
    ...findings,
  ];
}

/**
 * @param {HTMLElement | null} picker
 * @param {number} chosen
 * @param {boolean} browsing
 */
function choosing(picker, chosen, browsing) {
  if (!picker) {
    const next = "Run a complex twice, with another method, time or version, and come back.";
    return empty("No run has finished yet", next, linkButton("Go to the complexes", "#/complexes", true));
  }
  if (chosen > 1) {
    return element(
      "details",
      { open: browsing },
      element("summary", {}, "Add another run"),
      card("Finished runs", picker),
    );
  }
  const next = chosen ? "Now add a run to set against it." : "Add the baseline first, then the others.";
  return card("Finished runs", muted(next), picker);
}

/** @type {(id: string, signal: AbortSignal) => Promise<Run | null>} */
const runOrNull = (id, signal) =>
  api.get(`/runs/${id}`, signal).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** @type {(run: Run | null, id: string) => string} */
const whyLeftOut = (run, id) =>
  run
    ? `${runName(run)} is left out, since it has no results: its status is ${run.status}.`
    : `Run ${id.slice(0, 8)} is left out: it was deleted, or is in a project that you cannot view.`;
