import { element, slot } from "../dom.js";
import { moment } from "../format.js";
import { mayEdit } from "../session.js";
import { deleteButton } from "./delete-button.js";
import { pagedList } from "./paged-list.js";
import { STUDIES, searches, searchTime, studyName, unfinished } from "./run-labels.js";
import { complexColumn, filterFor, small } from "./run-list.js";
import { runsDone, studyBadge } from "./study/labels.js";

/** @typedef {import("../api.js").Study} Study */

/**
 * @param {import("../main.js").Visit} visit
 * @param {string} [complexId] Default: the studies of every complex.
 */
export function studyList(visit, complexId) {
  /** @param {Study} study */
  const title = (study) =>
    slot(
      element("a", { href: `#/studies/${study.id}` }, studyName(study)),
      small(
        STUDIES[study.kind] +
          (searches(study) ? `, ${runsDone(study)} of ${searchTime(study.settings.options)}` : ""),
      ),
    );
  /** @param {Study} study */
  const remove = (study) =>
    mayEdit() &&
    !unfinished(study) &&
    deleteButton({
      name: studyName(study),
      loss: "Its runs and their results go with it.",
      path: `/studies/${study.id}`,
      deleted: visit.refresh,
    });
  /** @type {import("./table.js").Column<Study>[]} */
  const columns = [
    { title: "Study", cell: title },
    complexColumn(complexId),
    { title: "Submitted", cell: (study) => moment(study.created_at) },
    { title: "Status", cell: studyBadge },
    { title: "Actions", cell: remove, right: true },
  ];
  return pagedList(visit, { name: "studies", filter: filterFor(complexId), columns, changing: unfinished });
}
