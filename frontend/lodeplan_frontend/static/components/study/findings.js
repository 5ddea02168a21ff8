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
    charts(...names.map((name) => chart(`${path}/charts/${name}`, name, signal, { wide: true })));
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
          save("Download all, with its runs", "results.zip"),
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
  const { nav, chosen } = tabs({ answer: "Answer", ...more, runs: "Its runs" });
  return [nav, ...(await parts[chosen]())];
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
