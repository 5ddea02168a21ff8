/** The CSV text that the engine sends with each figure and table. */

import { element } from "./dom.js";
import { savedName } from "./saved-name.js";

const CELL = /(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r\n)/gy;

/**
 * @param {string} text Each row ends with CR LF.
 * @returns {string[][]}
 */
export function readCsv(text) {
  /** @type {string[][]} */
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(CELL)) {
    rows[rows.length - 1].push(plain ?? quoted.replaceAll('""', '"'));
    if (end !== ",") rows.push([]);
  }
  return rows.slice(0, -1);
}

/**
 * @param {string} name Without its ending.
 * @param {string} text
 */
export function saveCsv(name, text) {
  // The byte-order mark tells Excel the encoding.
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  element("a", { href, download: `${savedName(name)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
