/** Controls for one key each. They change nothing but that key. */

import { element, fill, row } from "../../dom.js";
import { checkbox, field, select } from "../field.js";
import { AMOUNT, BY_PERIOD, LIST, TEXT } from "./kinds.js";

/**
 * @typedef {import("./store.js").Store} Store
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../../dom.js").Child} Child
 * @typedef {object} Looks
 * @property {import("./kinds.js").Kind} [kind]
 * @property {string} [hint]
 * @property {string} [placeholder] What holds while it is empty.
 * @property {string[]} [offers]
 * @property {boolean} [stays] Emptied, its key stays, and so does its row.
 * @property {number} [lines]
 */

/** @param {Keys} keys As an id, which has no spaces. */
export const nameOf = (keys) =>
  keys.map((key) => key.replace(/\W/g, (c) => `-${c.charCodeAt(0)}-`)).join(".");

/** @type {<Node extends HTMLElement>(node: Node, keys: Keys) => Node} Problems at or under these keys show in it. */
export function placed(node, keys) {
  node.dataset.place = keys.join(".").replace(/\.(?=\[\d+\](\.|$))/g, "");
  return node;
}

/** @type {(node: HTMLElement, draw: (node: HTMLElement) => void) => HTMLElement} Drawn now, and at each review. */
export function following(node, draw) {
  node.dataset.follows = "";
  node.addEventListener("reviewed", () => draw(node));
  draw(node);
  return node;
}

/** @type {(node: HTMLElement, state: () => unknown, draw: () => Child[]) => HTMLElement} */
export function redrawn(node, state, draw) {
  // Only when the state has changed, since a control in it may be in use.
  return following(node, () => {
    const now = JSON.stringify(state());
    if (node.dataset.state !== now) fill(node, ...draw());
    node.dataset.state = now;
  });
}

/** @type {(store: Store, keys: Keys, label: string, looks?: Looks) => HTMLElement} */
export function textField(store, keys, label, { kind = TEXT, hint, placeholder, offers, stays, lines } = {}) {
  const name = nameOf(keys);
  const settings = { name, placeholder, autocomplete: "off", spellcheck: "false" };
  const control = lines
    ? element("textarea", { ...settings, rows: lines })
    : element("input", { ...settings, list: offers && `offers-${name}` });
  control.value = kind.show(store.get(keys));
  const echo = element("small", { class: "echo" });
  const describe = () => {
    const said = control.value.trim() && kind.echo?.(control.value.trim());
    echo.textContent = said ? `= ${said}` : "";
  };
  control.addEventListener("input", () => {
    const text = control.value.trim();
    store.set(keys, (text ? kind.read(text) : null) ?? (stays ? "" : null));
    describe();
  });
  if (kind === BY_PERIOD || kind === LIST) control.addEventListener("paste", pasteCells);
  following(echo, describe);
  const node = field(label, control, hint);
  control.after(echo);
  const options = offers?.map((value) => element("option", { value }));
  if (options) node.append(element("datalist", { id: `offers-${name}` }, ...options));
  return placed(node, keys);
}

/** @param {any} event A row or a column from a spreadsheet becomes a list. */
function pasteCells(event) {
  const { target } = event;
  const cells = event.clipboardData.getData("text").replace(/\r?\n$/, "");
  event.preventDefault();
  target.setRangeText(cells.split(/\t|\r?\n/).join("; "), target.selectionStart, target.selectionEnd, "end");
  target.dispatchEvent(new Event("input"));
}

/** @type {(store: Store, keys: Keys, label: string, looks?: Looks) => HTMLElement} */
export const numberField = (store, keys, label, looks) =>
  textField(store, keys, label, { kind: AMOUNT, ...looks });

/**
 * @param {Store} store
 * @param {Keys} keys
 * @param {string} label
 * @param {(string | [string, string])[]} choices An empty value removes the key.
 * @param {string} [hint]
 */
export function choiceField(store, keys, label, choices, hint) {
  const chosen = TEXT.show(store.get(keys));
  /** @type {[string, string][]} */
  const all = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  if (!all.some(([value]) => value === chosen)) all.unshift([chosen, chosen]);
  const control = select(nameOf(keys), all, chosen);
  control.addEventListener("change", () => store.set(keys, control.value || null));
  return placed(field(label, control, hint), keys);
}

/** @type {(store: Store, keys: Keys, label: string, names: string[]) => HTMLElement} Any of some names. */
export function checksField(store, keys, label, names) {
  let chosen = [store.get(keys) ?? []].flat().map(TEXT.show);
  const boxes = [...new Set([...names, ...chosen])].map((name) => {
    const change = (/** @type {any} */ { target }) => {
      chosen = target.checked ? [...chosen, name] : chosen.filter((other) => other !== name);
      store.set(keys, chosen.length ? chosen : null);
    };
    return checkbox(name, { id: nameOf([...keys, name]), checked: chosen.includes(name), change });
  });
  return placed(element("fieldset", {}, element("legend", {}, label), row(...boxes)), keys);
}

/** @type {(store: Store, keys: Keys, label: string, changed?: (on: boolean) => void) => HTMLElement} */
export function flagField(store, keys, label, changed) {
  const change = (/** @type {any} */ { target }) => {
    store.set(keys, target.checked ? "true" : null);
    changed?.(target.checked);
  };
  return checkbox(label, { id: nameOf(keys), checked: isOn(store.get(keys)), change });
}

/** @param {unknown} flag */
export const isOn = (flag) => /^(true|yes|on)$/i.test(`${flag}`);

/**
 * A choice that changes which fields there are.
 * @param {string} name Its id on the page.
 * @param {string} label
 * @param {[value: string, text: string][]} choices
 * @param {string} chosen
 * @param {(value: string) => Promise<unknown>} choose
 */
export function switchField(name, label, choices, chosen, choose) {
  const control = select(name, choices, chosen);
  control.addEventListener("change", () =>
    choose(control.value).catch(() => {
      control.value = chosen; // the status tells of the failure
    }),
  );
  return field(label, control);
}

/** @type {(store: Store, keys: Keys, label: string, found?: number[] | null) => HTMLElement} One for each axis. */
export function axesField(store, keys, label, found) {
  const given = [store.get(keys) ?? []].flat();
  const input = () => {
    const values = inputs.map(({ value }) => AMOUNT.read(value.trim()));
    store.set(keys, values.some(Boolean) ? values : null);
  };
  const inputs = [..."xyz"].map((axis, at) => {
    const placeholder = found ? `${Number(found[at].toFixed(3))}` : axis;
    const value = TEXT.show(given[at]);
    return element("input", {
      id: nameOf([...keys, axis]),
      "aria-label": `${label}, ${axis}`,
      placeholder,
      value,
      input,
    });
  });
  const boxes = element("div", { class: "axes" }, ...inputs);
  return placed(element("fieldset", { class: "double" }, element("legend", {}, label), boxes), keys);
}

/** @param {import("../../dom.js").Child[]} children */
export const fields = (...children) => element("div", { class: "fields" }, ...children);

/** @param {import("../../dom.js").Child[]} children */
export const pair = (...children) => element("div", { class: "fields pair" }, ...children);

/** @type {(store: Store, at: Keys, ...keys: string[]) => boolean} */
export const hasAny = (store, at, ...keys) => keys.some((key) => store.get([...at, key]) !== undefined);

/** @type {(title: string, open: boolean, ...children: import("../../dom.js").Child[]) => HTMLElement} */
export const folded = (title, open, ...children) =>
  element(
    "details",
    { open },
    element("summary", {}, title),
    element("div", { class: "stack" }, ...children),
  );
