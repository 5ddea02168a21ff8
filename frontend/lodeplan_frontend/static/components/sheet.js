import { saveCsv } from "../csv.js";
import { element, muted } from "../dom.js";
import { scrolling, table } from "./table.js";

/**
 * @typedef {object} Sheet A table that the engine built, worded as in its reports.
 * @property {string} title
 * @property {string} note
 * @property {{ title: string, kind: string }[]} columns
 * @property {string[][]} rows
 * @property {string} csv
 */

/** @param {Sheet} given */
export function sheet({ title, note, columns, rows, csv }) {
  const click = () => saveCsv(title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-"), csv);
  const cells = table(
    rows,
    columns.map(({ title, kind }, at) => ({ title, right: kind !== "text", cell: (row) => row[at] })),
  );
  const save = element("button", { class: "quiet", "aria-label": `CSV of ${title}`, click }, "CSV");
  return element(
    "section",
    { class: "card", "aria-label": title },
    element("div", { class: "row spread" }, element("h2", {}, title), save),
    scrolling(`Table: ${title}`, cells),
    note && muted(note),
  );
}
