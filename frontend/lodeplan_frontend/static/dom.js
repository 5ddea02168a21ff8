/** Building the page. A string always becomes text, never markup. */

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 *   A function listens for an event: `{ click: save }`. False and undefined leave an attribute out.
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value !== undefined)
      node.setAttribute(name, value === true ? "" : `${value}`);
  }
  fill(node, ...children);
  return node;
}

/**
 * Replace what a node holds.
 * @param {Element} node
 * @param {Child[]} children
 */
export function fill(node, ...children) {
  node.replaceChildren(...children.flatMap((child) => child || []));
}

/**
 * A place that is filled later, and takes no room until then.
 * @param {Child[]} children
 */
export const slot = (...children) => element("div", { class: "slot" }, ...children);

/** @param {Child[]} children */
export const muted = (...children) => element("p", { class: "muted" }, ...children);

/** @param {Child[]} children */
export const row = (...children) => element("div", { class: "row" }, ...children);

/**
 * @param {string} title
 * @param {Child[]} children
 */
export const card = (title, ...children) =>
  element("section", { class: "card", "aria-label": title }, element("h2", {}, title), ...children);

/** @param {Child[]} children */
export const columns = (...children) => element("div", { class: "columns" }, ...children);

/** @param {Child[]} items */
export const bullets = (items) =>
  element("ul", { class: "bullets" }, ...items.map((item) => element("li", {}, item)));

/** @type {(text: string, href: string, primary?: boolean) => HTMLAnchorElement} */
export const linkButton = (text, href, primary) =>
  element("a", { class: primary ? "button primary" : "button", href }, text);
