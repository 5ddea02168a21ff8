import { api, ROOT } from "../api.js";
import { crumbs, heading } from "../components/heading.js";
import { failure } from "../components/notices.js";
import { runResults } from "../components/results/tabs.js";
import { deleteRunButton, runName, runSettings, unfinished } from "../components/run-labels.js";
import { runProgress } from "../components/run-progress.js";
import { card, element, linkButton, muted } from "../dom.js";
import { moment } from "../format.js";
import { loadPlotly } from "../plotly.js";
import { nameFilesAfter } from "../saved-name.js";
import { enterProject, mayEdit } from "../session.js";

/** @typedef {import("../api.js").Run} Run */

/** @type {import("../main.js").View} */
export async function runView(visit) {
  /** @type {Run} */
  const run = await api.get(`/runs/${visit.id}`, visit.signal);
  enterProject(run.project_id);
  nameFilesAfter(run, visit.signal);
  if (unfinished(run)) return [...top(run), ...runProgress(run, visit)];
  if (run.summary) {
    loadPlotly().catch(() => {}); // while the tables are fetched; a chart tells of a failure
    const { content, report } = await runResults(run, run.summary, visit);
    return [...top(run, report), ...content];
  }
  if (run.status === "cancelled") {
    const again = mayCopy(run) && " Copy it to try again.";
    return [...top(run), card("This run was cancelled", muted("It kept no plan.", again))];
  }
  const next = "If the cause is in the complex, mend it there. Then copy this run, on the new version.";
  return [...top(run), card("This run failed", failure(run.error), mayCopy(run) && muted(next))];
}

/**
 * A study's run may have had a changed definition, which a copy would lack.
 * @param {Run} run
 */
const mayCopy = (run) => mayEdit() && !run.study_id;

/**
 * @param {Run} run
 * @param {boolean} [report] Whether it has one.
 */
function top(run, report) {
  const complex = `#/complexes/${run.complex_id}?version=${run.complex_version}`;
  /** @type {[string, string][]} */
  const above = [[complex, `${run.complex_name}, version ${run.complex_version}`]];
  if (run.study_id) above.push([`#/studies/${run.study_id}`, "Its study"]);
  if (run.part_of) above.push([`#/runs/${run.part_of}`, "All its seeds"]);
  const by = run.submitted_by ? ` by ${run.submitted_by}` : "";
  const save = { class: "button primary", href: `${ROOT}/runs/${run.id}/files/report.html`, download: true };
  const copy = mayCopy(run) && `#/runs/new?complex=${run.complex_id}&copy=${run.id}`;
  return [
    crumbs(["#/runs", "Runs"], ...above),
    heading(
      runName(run),
      `${runSettings(run)} · submitted ${moment(run.created_at)}${by}`,
      deleteRunButton(run, () => location.replace(complex)),
      copy && linkButton("Copy with a change", copy),
      run.summary && mayCopy(run) && linkButton("Plan again", `#/runs/${run.id}/replan`),
      run.summary && linkButton("Compare with…", `#/compare?runs=${run.id}`),
      report && element("a", save, "Download the report"),
    ),
  ];
}
