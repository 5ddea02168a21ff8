import { api } from "../api.js";
import { deleteComplexButton } from "../components/complex-list.js";
import { heading } from "../components/heading.js";
import { warnings } from "../components/notices.js";
import { runForm } from "../components/run-form.js";
import { runList } from "../components/run-list.js";
import { table } from "../components/table.js";
import { card, muted } from "../dom.js";
import { bytes, counted, moment } from "../format.js";

/** @type {import("../main.js").View} */
export async function complexView(visit) {
  /** @type {import("../api.js").Complex} */
  const complex = await api.get(`/complexes/${visit.id}`, visit.signal);
  const facts = [
    counted(complex.blocks, "block"),
    counted(complex.periods, "period"),
    counted(complex.scenarios, "scenario"),
    `uploaded ${moment(complex.created_at)}`,
  ];
  const remove = deleteComplexButton(complex, () => location.replace("#/"));
  const files = table(complex.files, [
    { title: "Name", cell: ({ name }) => name },
    { title: "Size", cell: ({ size }) => bytes(size), right: true },
  ]);
  return [
    heading(complex.name, facts.join(" · "), remove),
    warnings(complex.warnings),
    card("New run", runForm(complex.id, visit.signal)),
    card("Runs", (await runList(visit, complex.id)) ?? muted("No runs yet. Start one above.")),
    card("Files", files),
  ];
}
