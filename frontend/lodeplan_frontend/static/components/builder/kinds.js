/** How each kind of value is shown in a text box, read from it, and echoed under it. */

import { plain } from "./store.js";

/**
 * @typedef {object} Kind
 * @property {(value: any) => string} show
 * @property {(text: string) => unknown} read Never given an empty text.
 * @property {(text: string) => string} [echo] What the text was taken for.
 */

const EXACT = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** @param {any} value */
const shown = (value) =>
  typeof value === "object" && value ? JSON.stringify(plain(value)) : `${value ?? ""}`;

/** @param {string} text `1,500` is left for the server to refuse: it may mean 1.5. */
const ungrouped = (text) =>
  /^-?[1-9]\d{0,2}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)$/.test(text) ? text.replaceAll(",", "") : text;

/** @param {string} text */
const cells = (text) =>
  text
    .replace(/;$/, "")
    .split(";")
    .map((cell) => ungrouped(cell.trim()));

/** @param {string} text */
const grouped = (text) => (NUMBER.test(text) ? EXACT.format(Number(text)) : text);

/** @type {Kind} */
export const TEXT = { show: shown, read: (text) => text };

/** @type {Kind} */
export const AMOUNT = {
  show: shown,
  read: ungrouped,
  echo: (text) => (grouped(text) === text ? "" : grouped(text)),
};

/** @type {(suffix: () => string) => Kind} */
const percentage = (suffix) => ({
  ...TEXT,
  echo: (text) => (NUMBER.test(text) ? `${EXACT.format(Number(text) * 100)} %${suffix()}` : ""),
});

export const SHARE = percentage(() => "");

/** @param {import("./store.js").Store} store Rates are for a year once the periods have a length. */
export const rateIn = (store) => percentage(() => (store.get(["period_years"]) ? " a year" : " a period"));

/** @type {Kind} */
export const LIST = {
  show: (value) => (Array.isArray(value) ? value.map(shown).join("; ") || "[]" : shown(value)),
  read: (text) => (text === "[]" ? [] : cells(text).filter(Boolean)),
};

/** @type {Kind} An empty cell is no bound. */
export const BY_PERIOD = {
  show: (value) => (Array.isArray(value) ? value.map((each) => each ?? "none").join("; ") : shown(value)),
  read(text) {
    const values = cells(text).map((cell) => (cell && cell !== "none" ? cell : null));
    return values.length > 1 ? values : values[0];
  },
  echo(text) {
    const values = cells(text).map((cell) => grouped(cell) || "none");
    if (values.length === 1) return values[0] === text ? "" : values[0];
    return `${values[0]} in period 1 … ${values.at(-1)} from period ${values.length}`;
  },
};

/** @type {Kind} Degrees, or pairs of azimuth and degrees. */
export const ANGLE = {
  show: (value) =>
    value instanceof Map ? [...value].map((pair) => pair.join(": ")).join("; ") : shown(value),
  read(text) {
    const pairs = cells(text).map((cell) => cell.split(":").map((part) => part.trim()));
    const distinct = new Set(pairs.map(([azimuth]) => azimuth)).size === pairs.length;
    return distinct && pairs.every((pair) => pair.length === 2) ? Object.fromEntries(pairs) : text;
  },
};

/** @param {string} text A comma parts x from y only where nothing else does: `0,5 0,8` is no four numbers. */
const points = (text) =>
  text.split(/\s*\n\s*/).map((line) => {
    const cells = line
      .replaceAll('"', " ")
      .trim()
      .split(/\s*;\s*|\s*,\s+|\s+,?/)
      .filter(Boolean);
    return cells.length > 1 ? cells.map(ungrouped) : cells.join().replace(/,+$/, "").split(",");
  });

/** @param {string[][]} lines */
const hasHeading = (lines) => lines.length > 2 && !lines[0].some((cell) => /^[-+.]*\d/.test(cell));

/** @type {Kind} A point to a line, as two columns of a spreadsheet or a CSV file paste. */
export const POINTS = {
  show: (value) =>
    Array.isArray(value) ? value.map((point) => [point].flat().join("\t")).join("\n") : shown(value),
  read: (text) => points(text).slice(Number(hasHeading(points(text)))),
  echo: (text) => (hasHeading(points(text)) ? `${points(text).length - 1} points, under a heading` : ""),
};
