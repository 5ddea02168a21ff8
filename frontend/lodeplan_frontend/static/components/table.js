import { element } from "../dom.js";

/**
 * @template Item
 * @typedef {object} Column
 * @property {string} title
 * @property {(item: Item) => import("../dom.js").Child} cell
 * @property {boolean} [right] For numbers and buttons.
 */

/**
 * @template Item
 * @param {Item[]} items
 * @param {Column<Item>[]} columns
 */
export function table(items, columns) {
  const titles = columns.map(({ title, right }) =>
    element("th", { scope: "col", class: right && "number" }, title),
  );
  const rows = items.map((item) =>
    element(
      "tr",
      {},
      ...columns.map(({ title, cell, right }) =>
        element("td", { class: right && "number", "data-title": title }, cell(item)),
      ),
    ),
  );
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...titles)),
    element("tbody", {}, ...rows),
  );
}

/**
 * For a table that may be wider or longer than its place.
 * @param {string} label
 * @param {HTMLElement} content
 */
export const scrolling = (label, content) =>
  element("div", { class: "scrolling", role: "group", "aria-label": label, tabindex: 0 }, content);
