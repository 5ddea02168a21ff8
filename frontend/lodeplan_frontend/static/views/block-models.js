import { deleteButton } from "../components/delete-button.js";
import { heading } from "../components/heading.js";
import { dropCard } from "../components/import/drop.js";
import { importedAt, isWeighed } from "../components/import/model.js";
import { pagedList } from "../components/paged-list.js";
import { card, element, muted } from "../dom.js";
import { bytes, number } from "../format.js";
import { mayEdit, session } from "../session.js";

/** @type {import("../main.js").View} */
export async function blockModelsView(visit) {
  /** @type {import("../components/table.js").Column<import("../components/import/model.js").BlockModel>[]} */
  const columns = [
    { title: "Name", cell: ({ id, name }) => element("a", { href: `#/block-models/${id}` }, name) },
    { title: "Imported", cell: importedAt },
    {
      title: "State",
      cell: (model) =>
        isWeighed(model) ? "Read" : element("span", { class: "badge failed" }, "Needs an answer"),
    },
    { title: "Blocks", cell: ({ blocks }) => number(blocks), right: true },
    { title: "Simulations", cell: ({ simulations }) => number(simulations), right: true },
    { title: "Size", cell: ({ size }) => bytes(size), right: true },
    {
      title: "Actions",
      cell: ({ id, name }) =>
        mayEdit() &&
        deleteButton({
          name,
          loss: "Its file is removed from the server.",
          path: `/block-models/${id}`,
          deleted: visit.refresh,
        }),
      right: true,
    },
  ];
  const filter = { project: session.project.id };
  const list = await pagedList(visit, { name: "models", path: "/block-models", filter, columns });
  const next = mayEdit() ? "Import one above." : "This project's editors import them.";
  return [
    heading(
      "Block models",
      "Import a model once, check what was understood, and build any number of complexes on it.",
    ),
    mayEdit() && dropCard(visit),
    card("In this project", list ?? muted(`There are none yet. ${next}`)),
  ];
}
