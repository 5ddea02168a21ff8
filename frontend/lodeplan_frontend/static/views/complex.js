import { api, ROOT } from "../api.js";
import { deleteComplexButton } from "../components/complex-list.js";
import { heading } from "../components/heading.js";
import { warnings } from "../components/notices.js";
import { runForm } from "../components/run-form.js";
import { runList } from "../components/run-list.js";
import { table } from "../components/table.js";
import { versionList } from "../components/version-list.js";
import { card, element, muted } from "../dom.js";
import { bytes, counted, moment } from "../format.js";
import { enterProject, mayEdit } from "../session.js";

/** @type {import("../main.js").View} */
export async function complexView(visit) {
  const wanted = visit.query.has("version") ? `/versions/${Number(visit.query.get("version"))}` : "";
  /** @type {import("../api.js").Complex} */
  const complex = await api.get(`/complexes/${visit.id}${wanted}`, visit.signal);
  const { id, version, latest_version } = complex;
  enterProject(complex.project_id);
  const facts = [
    `Version ${version}${version < latest_version ? `, not the latest` : ""}`,
    counted(complex.blocks, "block"),
    counted(complex.periods, "period"),
    counted(complex.scenarios, "scenario"),
    `saved ${moment(complex.saved_at)}`,
  ];
  const stored = `${ROOT}/complexes/${id}/versions/${version}`;
  /** @type {(text: string, path: string) => HTMLElement} */
  const download = (text, path) => element("a", { href: `${stored}/${path}`, download: true }, text);
  const files = table(complex.files, [
    { title: "Name", cell: ({ name }) => download(name, `files/${encodeURIComponent(name)}`) },
    { title: "Size", cell: ({ size }) => bytes(size), right: true },
  ]);
  const [runs, versions] = await Promise.all([
    runList(visit, id),
    latest_version > 1 && versionList(visit, complex),
  ]);
  const next = { class: "button", href: `#/upload?complex=${id}&version=${version}` };
  return [
    heading(
      complex.name,
      facts.join(" · "),
      deleteComplexButton(complex, () => location.replace("#/")),
      mayEdit() && element("a", next, "New version"),
    ),
    warnings(complex.warnings),
    mayEdit() && card("New run", runForm(complex, visit.signal)),
    card("Runs", runs ?? muted(mayEdit() ? "No runs yet. Start one above." : "No runs yet.")),
    card("Files", element("p", {}, download("The definition", "definition")), files),
    versions && card("Versions", versions),
  ];
}
