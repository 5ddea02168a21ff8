import { element } from "../dom.js";
import { moment, money } from "../format.js";
import { session } from "../session.js";
import { pagedList } from "./paged-list.js";
import { deleteRunButton, runName, runSettings, statusBadge, unfinished } from "./run-labels.js";
import { versionLink } from "./version-list.js";

/**
 * @param {import("../main.js").Visit} visit
 * @param {string} [complexId] Default: the runs of every complex.
 */
export function runList(visit, complexId) {
  /** @type {import("./table.js").Column<import("../api.js").Run>[]} */
  const columns = [
    { title: "Run", cell: (run) => element("a", { href: `#/runs/${run.id}` }, runName(run)) },
    { title: "Complex", cell: (run) => run.complex_name },
    { title: "Version", cell: (run) => versionLink(run.complex_id, run.complex_version) },
    { title: "Submitted", cell: (run) => moment(run.created_at) },
    { title: "Settings", cell: runSettings },
    { title: "Status", cell: statusBadge },
    { title: "Objective", cell: ({ summary }) => summary && objective(summary), right: true },
    { title: "Actions", cell: (run) => !unfinished(run) && deleteRunButton(run, visit.refresh), right: true },
  ];
  return pagedList(visit, {
    name: "runs",
    filter: complexId ? { complex_id: complexId } : { project: session.project.id },
    columns: columns.filter(({ title }) => !(complexId && title === "Complex")),
    changing: unfinished,
  });
}

/** @param {import("../api.js").Summary} summary */
function objective({ validation, objective }) {
  return validation ? `${money(validation.objective)} in validation` : `${money(objective)}, not validated`;
}
