import { api, ROOT } from "../api.js";
import { shelfFor } from "../components/builder/draft.js";
import { deleteComplexButton } from "../components/complex-list.js";
import { overviewCards } from "../components/complex-overview.js";
import { crumbs, heading } from "../components/heading.js";
import { failure, notice, warnings } from "../components/notices.js";
import { runList } from "../components/run-list.js";
import { studyList } from "../components/study-list.js";
import { surfacesCard } from "../components/surfaces.js";
import { table } from "../components/table.js";
import { versionList } from "../components/version-list.js";
import { card, element, linkButton, muted, row } from "../dom.js";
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
  const [runs, studies, versions, overview, surfaces] = await Promise.all([
    runList(visit, id),
    studyList(visit, id),
    latest_version > 1 && versionList(visit, complex),
    overviewCards(complex, visit.signal).catch((error) => failure(error, visit.refresh)),
    surfacesCard(complex, visit.signal).catch((error) => failure(error, visit.refresh)),
  ]);
  const [edit, which] = [`#/complexes/${id}/edit?version=${version}`, `complex=${id}&version=${version}`];
  return [
    crumbs(["#/complexes", "Complexes"]),
    heading(
      complex.name,
      facts.join(" · "),
      deleteComplexButton(complex, () => location.replace("#/")),
      mayEdit() && linkButton("Edit", edit),
      mayEdit() && linkButton("New run", `#/runs/new?${which}`, true),
    ),
    ...(mayEdit() ? unsavedNotices(complex) : []),
    warnings(complex.warnings),
    card("Runs", runs ?? muted(mayEdit() ? "No runs yet. Press New run to start one." : "No runs yet.")),
    studies && card("Studies", studies),
    overview,
    surfaces,
    card(
      "Files",
      files,
      row(
        download("The definition", "definition"),
        mayEdit() && linkButton("Upload changed files", `#/upload?${which}`),
      ),
    ),
    versions && card("Versions", versions),
  ];
}

/** @param {import("../api.js").Complex} complex A colleague's save must not hide a draft of an earlier version. */
function unsavedNotices(complex) {
  const versions = Array.from({ length: complex.latest_version }, (_, at) => at + 1);
  return versions
    .filter((version) => shelfFor({ ...complex, version }).load())
    .map((version) =>
      notice(
        row(
          `You have edits of version ${version} that are not saved, and that no run will use.`,
          linkButton("Go on editing", `#/complexes/${complex.id}/edit?version=${version}`),
        ),
      ),
    );
}
