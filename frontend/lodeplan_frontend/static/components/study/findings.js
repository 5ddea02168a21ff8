/** A finished study, the answer first. */

import { api, ROOT } from "../../api.js";
import { bullets, card, element, row } from "../../dom.js";
import { mayEdit } from "../../session.js";
import { chart, charts } from "../chart.js";
import { field } from "../field.js";
import { warnings } from "../notices.js";
import { sheet } from "../sheet.js";
import { nameInput, shortForm } from "../short-form.js";
import { tabs } from "../tabs.js";
import { studyRuns } from "./runs.js";

/** @typedef {import("../../dom.js").Child} Child */

/**
 * @param {import("../../api.js").Study} study
 * @param {Record<string, string[]>} summary
 * @param {import("../../main.js").Visit} visit
 * @returns {Promise<Child[]>}
 */
export async function studyFindings(study, summary, { signal, refresh }) {
  const path = `/studies/${study.id}`;
  /** @param {string[]} names */
  const draw = (names) =>
    charts(
      ...names.map((name) =>
        chart(`${path}/charts/${name}`, name, signal, { wide: !/^(shells|probability)-/.test(name) }),
      ),
    );
  /** @type {(text: string, file: string) => HTMLElement} */
  const save = (text, file) =>
    element("a", { class: "button", href: `${ROOT}${path}/${file}`, download: true }, text);
  /** @type {Record<string, () => Child[] | Promise<Child[]>>} */
  const parts = {
    answer: async () => [
      card(
        "What the study found",
        bullets(summary.headline),
        row(
          save("Download the workbook", "files/study.xlsx"),
          save(study.runs.length ? "Download all, with its runs" : "Download all", "results.zip"),
          ...(summary.files ?? []).map((path) => save(fileTitle(path), `files/${path}`)),
        ),
      ),
      warnings(summary.warnings),
      draw(summary.charts.slice(0, 1)),
      ...(await Promise.all(
        summary.tables.map((name) => api.get(`${path}/tables/${name}`, signal).then(sheet)),
      )),
    ],
    charts: () => [draw(summary.charts)],
    runs: () => [studyRuns(study), mayEdit() && renaming(study, refresh)],
  };
  const more = summary.charts.length > 1 && { charts: "All charts" };
  const last = study.runs.length ? { runs: "Its runs" } : mayEdit() && { runs: "Rename" };
  const { nav, chosen } = tabs({ answer: "Answer", ...more, ...last });
  return [nav, ...(await parts[chosen]())];
}

/** @param {string} path Such as `mines/pit/shells.csv`. */
function fileTitle(path) {
  const [, mine, file] = path.split("/");
  return file.startsWith("with_") ? `Block model of ${mine}, with shells` : `Shells of ${mine}, by block`;
}

/**
 * @param {import("../../api.js").Study} study
 * @param {() => void} renamed
 */
function renaming({ id, name }, renamed) {
  const input = nameInput("name", { value: name ?? "", required: false, maxlength: "200" });
  const rename = () => api.patch(`/studies/${id}`, { name: input.value.trim() || null }).then(renamed);
  return card("Rename", shortForm([field("Name", input)], "Save the name", rename));
}
