import { element } from "../dom.js";
import { moment, number } from "../format.js";
import { mayEdit, session } from "../session.js";
import { deleteButton } from "./delete-button.js";
import { pagedList } from "./paged-list.js";

/** @typedef {import("../api.js").Complex} Complex */

/** @param {import("../main.js").Visit} visit */
export function complexList(visit) {
  /** @type {import("./table.js").Column<Complex>[]} */
  const columns = [
    { title: "Name", cell: ({ id, name }) => element("a", { href: `#/complexes/${id}` }, name) },
    { title: "Saved", cell: ({ saved_at }) => moment(saved_at) },
    { title: "Version", cell: ({ version }) => number(version), right: true },
    { title: "Blocks", cell: ({ blocks }) => number(blocks), right: true },
    { title: "Periods", cell: ({ periods }) => number(periods), right: true },
    { title: "Scenarios", cell: ({ scenarios }) => number(scenarios), right: true },
    { title: "Actions", cell: (complex) => deleteComplexButton(complex, visit.refresh), right: true },
  ];
  return pagedList(visit, { name: "complexes", filter: { project: session.project.id }, columns });
}

/**
 * @param {Complex} complex
 * @param {() => void} deleted
 */
export function deleteComplexButton({ id, name }, deleted) {
  const loss = "All its versions and their uploaded files are removed from the server.";
  return mayEdit() && deleteButton({ name, loss, path: `/complexes/${id}`, deleted });
}
