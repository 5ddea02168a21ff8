import { element } from "../dom.js";
import { moment, number } from "../format.js";
import { mayEdit } from "../session.js";
import { deleteButton } from "./delete-button.js";
import { pagedList } from "./paged-list.js";

/** @typedef {import("../api.js").Complex} Complex */

/**
 * @param {string} complexId
 * @param {number} version
 */
export const versionLink = (complexId, version) =>
  element("a", { href: `#/complexes/${complexId}?version=${version}` }, `Version ${version}`);

/**
 * @param {import("../main.js").Visit} visit
 * @param {Complex} shown
 */
export function versionList(visit, shown) {
  const path = `/complexes/${shown.id}/versions`;
  /** @param {Complex} complex */
  const remove = ({ version, latest_version }) =>
    mayEdit() &&
    version < latest_version &&
    deleteButton({
      name: `version ${version}`,
      loss: "Its definition goes, with the files that no other version uses.",
      path: `${path}/${version}`,
      deleted: version === shown.version ? () => location.replace(`#/complexes/${shown.id}`) : visit.refresh,
    });
  /** @type {import("./table.js").Column<Complex>[]} */
  const columns = [
    { title: "Version", cell: ({ id, version }) => versionLink(id, version) },
    { title: "Name", cell: ({ name }) => name },
    { title: "Saved", cell: ({ saved_at }) => moment(saved_at) },
    { title: "Blocks", cell: ({ blocks }) => number(blocks), right: true },
    { title: "Actions", cell: remove, right: true },
  ];
  return pagedList(visit, { name: "versions", path, columns });
}
