import { element, muted, row } from "../dom.js";

/** @typedef {import("../dom.js").Child} Child */

/**
 * The top of a view: its title, a line under that, and its actions.
 * @param {string} title
 * @param {Child} detail
 * @param {Child[]} actions
 */
export function heading(title, detail, ...actions) {
  const words = element("div", {}, element("h1", {}, title), muted(detail));
  return element("div", { class: "row spread" }, words, row(...actions));
}
