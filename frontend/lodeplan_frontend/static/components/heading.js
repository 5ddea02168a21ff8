import { element, muted, row } from "../dom.js";

/** @typedef {import("../dom.js").Child} Child */

/**
 * The top of a view: its title, a line under that, and its actions.
 * @param {string} title
 * @param {Child} detail
 * @param {Child[]} actions
 */
export function heading(title, detail, ...actions) {
  const words = element("div", { class: "titles" }, element("h1", {}, title), muted(detail));
  return element("div", { class: "row spread" }, words, row(...actions));
}

/**
 * The way back up from a view.
 * @param {[href: string, text: string][]} steps
 */
export function crumbs(...steps) {
  const links = steps.map(([href, text]) => element("a", { href }, text));
  return element("nav", { class: "crumbs", "aria-label": "Where this is" }, ...links);
}
