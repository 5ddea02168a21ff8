import { element, muted, slot } from "../../dom.js";
import { moment, money } from "../../format.js";
import { session } from "../../session.js";
import { pagedList } from "../paged-list.js";
import { runLink, runName, runSettings } from "../run-labels.js";
import { complexColumn, small } from "../run-list.js";
import { withRuns } from "./lineup.js";

/** @typedef {import("../../api.js").Run} Run */

/**
 * The project's finished runs and its studies', each with a link that adds it. Null if there are none.
 * @param {Run[]} chosen
 * @param {import("../../main.js").Visit} visit
 */
export function runPicker(chosen, visit) {
  /** @param {Run} run */
  const add = (run) =>
    chosen.some(({ id }) => id === run.id)
      ? muted("Added")
      : element(
          "a",
          { class: "button", href: withRuns([...chosen, run]), "aria-label": `Add ${runName(run)}` },
          "Add",
        );
  /** @param {Run} run */
  const ofStudy = ({ study_id }) =>
    study_id &&
    element("small", { class: "under" }, element("a", { href: `#/studies/${study_id}` }, "In a study"));
  /** @type {import("../table.js").Column<Run>[]} */
  const columns = [
    { title: "Run", cell: (run) => slot(runLink(run), small(runSettings(run)), ofStudy(run)) },
    complexColumn(),
    { title: "Submitted", cell: (run) => moment(run.created_at) },
    {
      title: "Mean NPV",
      cell: ({ summary: its }) => its && money((its.validation ?? its).npv.mean, its.currency),
      right: true,
    },
    { title: "Compare", cell: add, right: true },
  ];
  const filter = { project: session.project.id, status: "succeeded", with_studies: "true" };
  return pagedList(visit, { name: "page", path: "/runs", filter, columns });
}
