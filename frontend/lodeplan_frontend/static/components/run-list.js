import { element, slot } from "../dom.js";
import { moment, money } from "../format.js";
import { session } from "../session.js";
import { compareTicks } from "./compare/ticks.js";
import { pagedList } from "./paged-list.js";
import { deleteRunButton, runLink, runSettings, statusBadge, unfinished } from "./run-labels.js";

/** @typedef {import("../api.js").Run} Run */

/**
 * @param {import("../main.js").Visit} visit
 * @param {string} [complexId] Default: the runs of every complex.
 */
export async function runList(visit, complexId) {
  const picker = compareTicks();
  /** @param {Run} run */
  const deleted = (run) => {
    picker.forget(run.id);
    visit.refresh();
  };
  /** @type {import("./table.js").Column<Run>[]} */
  const columns = [
    { title: "Compare", cell: (run) => run.summary && picker.box(run) },
    { title: "Run", cell: (run) => slot(runLink(run), small(runSettings(run))) },
    complexColumn(complexId),
    { title: "Submitted", cell: (run) => moment(run.created_at) },
    { title: "Status", cell: statusBadge },
    { title: "Mean NPV", cell: ({ summary }) => summary && worth(summary), right: true },
    { title: "Objective", cell: ({ summary }) => summary && objective(summary), right: true },
    { title: "Actions", cell: (run) => deleteRunButton(run, () => deleted(run)), right: true },
  ];
  const filter = filterFor(complexId);
  const list = await pagedList(visit, { name: "runs", filter, columns, changing: unfinished });
  return list && slot(list, picker.node);
}

/** @type {(complexId?: string) => Record<string, string>} */
export const filterFor = (complexId) =>
  complexId ? { complex_id: complexId } : { project: session.project.id };

/**
 * @param {string} [complexId] The complex whose page this is, which needs no naming.
 * @returns {import("./table.js").Column<import("../api.js").Job>}
 */
export const complexColumn = (complexId) => ({
  title: complexId ? "Version" : "Complex",
  cell({ complex_id, complex_name, complex_version }) {
    const [href, version] = [
      `#/complexes/${complex_id}?version=${complex_version}`,
      `Version ${complex_version}`,
    ];
    return complexId
      ? element("a", { href }, version)
      : slot(element("a", { href }, complex_name), small(version));
  },
});

/** @param {string} text */
export const small = (text) => element("small", { class: "under" }, text);

/** @param {import("../api.js").Summary} summary */
const worth = ({ validation, npv, currency }) =>
  slot(money((validation?.npv ?? npv).mean, currency), small(validation ? "in validation" : "not validated"));

/** @param {import("../api.js").Summary} summary */
const objective = (summary) =>
  slot(money((summary.validation ?? summary).objective, summary.currency), small("less penalties"));
