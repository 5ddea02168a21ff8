import { api, ROOT } from "../api.js";
import { deleteButton } from "../components/delete-button.js";
import { crumbs, heading } from "../components/heading.js";
import { failure, notice } from "../components/notices.js";
import {
  METHODS,
  SPREAD,
  STUDIES,
  searches,
  searchTime,
  studyName,
  unfinished,
} from "../components/run-labels.js";
import { studyFindings } from "../components/study/findings.js";
import { runsDone } from "../components/study/labels.js";
import { studyProgress } from "../components/study/progress.js";
import { studyRuns } from "../components/study/runs.js";
import { card, element, linkButton, muted } from "../dom.js";
import { moment } from "../format.js";
import { nameFilesAfter } from "../saved-name.js";
import { enterProject, mayEdit } from "../session.js";

/** @typedef {import("../api.js").Study} Study */

const ASSUMED = "This study's uncertainty is assumed, and is no conditional simulation.";

/** @type {import("../main.js").View} */
export async function studyView(visit) {
  /** @type {Study} */
  const study = await api.get(`/studies/${visit.id}`, visit.signal);
  enterProject(study.project_id);
  nameFilesAfter(study, visit.signal);
  const above = [...top(study), (await isAssumed(study, visit.signal)) && notice(element("p", {}, ASSUMED))];
  if (unfinished(study)) return [...above, ...studyProgress(study, visit)];
  if (study.summary) return [...above, ...(await studyFindings(study, study.summary, visit))];
  const next = "If the cause is in the complex, mend it there. Then copy this study, on the new version.";
  const ending =
    study.status === "cancelled"
      ? card(
          "This study was cancelled",
          muted("Runs that had finished keep their results.", mayEdit() && " Copy it to try again."),
        )
      : card("This study failed", failure(study.error), mayEdit() && muted(next));
  return [...above, ending, studyRuns(study)];
}

/** @type {(study: Study, signal: AbortSignal) => Promise<boolean>} */
async function isAssumed({ summary, complex_id, complex_version }, signal) {
  if (summary) return Boolean(summary.assumed);
  /** @type {{ name: string }[]} */
  const all = await api.get(`/complexes/${complex_id}/versions/${complex_version}/parameters`, signal);
  return all.some(({ name }) => name === SPREAD);
}

/** @param {Study} study */
function top(study) {
  const { id, kind, settings, complex_id, complex_version } = study;
  const complex = `#/complexes/${complex_id}?version=${complex_version}`;
  const method = kind === "compare" ? "" : `${METHODS[settings.options.method].toLowerCase()} `;
  const about = `${STUDIES[kind]}${settings.parameter ? ` to ${settings.parameter}` : ""}`;
  const size = `${runsDone(study, `${method}run`)}, ${searchTime(settings.options)} for each search · `;
  const by = study.submitted_by ? ` by ${study.submitted_by}` : "";
  const save = { class: "button primary", href: `${ROOT}/studies/${id}/files/report.html`, download: true };
  const subject = {
    name: studyName(study),
    loss: "Its runs and their results go with it.",
    path: `/studies/${id}`,
    deleted: () => location.replace("#/studies"),
  };
  return [
    crumbs(["#/studies", "Studies"], [complex, `${study.complex_name}, version ${complex_version}`]),
    heading(
      studyName(study),
      `${about} · ${searches(study) ? size : ""}submitted ${moment(study.created_at)}${by}`,
      mayEdit() && !unfinished(study) && deleteButton(subject),
      mayEdit() && linkButton("Copy with a change", `#/runs/new?complex=${complex_id}&study=${id}`),
      study.summary && element("a", save, "Download the report"),
    ),
  ];
}
