import { api, ROOT } from "../api.js";
import { heading } from "../components/heading.js";
import { failure } from "../components/notices.js";
import { deleteRunButton, runName, runSettings, unfinished } from "../components/run-labels.js";
import { runProgress } from "../components/run-progress.js";
import { runResults } from "../components/run-results.js";
import { card, element, muted } from "../dom.js";
import { moment } from "../format.js";
import { enterProject } from "../session.js";

/** @type {import("../main.js").View} */
export async function runView(visit) {
  /** @type {import("../api.js").Run} */
  const run = await api.get(`/runs/${visit.id}`, visit.signal);
  enterProject(run.project_id);
  const complex = `#/complexes/${run.complex_id}?version=${run.complex_version}`;
  const zip = { class: "button primary", href: `${ROOT}/runs/${run.id}/results.zip`, download: true };
  const top = heading(
    run.complex_name,
    [
      runName(run),
      `version ${run.complex_version}`,
      runSettings(run),
      `submitted ${moment(run.created_at)}`,
    ].join(" · "),
    !unfinished(run) && deleteRunButton(run, () => location.replace(complex)),
    element("a", { class: "button", href: complex }, "Open the complex"),
    run.summary && element("a", zip, "Download all as a zip"),
  );
  if (unfinished(run)) return [top, runProgress(run, visit)];
  if (run.summary) return [top, ...(await runResults(run.id, run.summary, visit.signal))];
  if (run.status === "cancelled") {
    return [
      top,
      card("This run was cancelled", muted("It kept no plan. Open the complex to start another.")),
    ];
  }
  const next =
    "If the cause is in the definition or its files, mend them and upload again. Otherwise start another run.";
  return [top, card("This run failed", failure(run.error), muted(next))];
}
