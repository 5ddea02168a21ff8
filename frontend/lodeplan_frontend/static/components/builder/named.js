/** Adding, renaming and removing things that have names. */

import { card, element, muted, row } from "../../dom.js";
import { select } from "../field.js";
import { ask, nameBox } from "./ask.js";
import { nameOf, placed } from "./fields.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../../dom.js").Child} Child
 */

/**
 * @typedef {object} Adding
 * @property {string} noun
 * @property {unknown} fresh A new one's value.
 * @property {string[]} [choices] If its name is not free.
 * @property {string[]} [taken] Default: the names beside it.
 * @property {import("./store.js").Edit[]} [first] What must change to make room for it.
 * @property {(name: string) => void} [adding]
 */

/** @type {(store: import("./store.js").Store, keys: Keys, adding: Adding) => HTMLElement} */
export function addButton(store, keys, { noun, fresh, choices, taken, first = [], adding }) {
  const title = `Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
  const free = choices?.filter((name) => !namesAt(store, keys).includes(name)).map((name) => [name, name]);
  const click = () => {
    const wanted = free ? ["Quantity", select("answer", free)] : ["Name", nameBox()];
    ask({ title, verb: "Add", wanted }, async (name) => {
      if ((taken ?? namesAt(store, keys)).includes(name))
        throw new Error(`${name} is taken. Choose another name.`);
      adding?.(name);
      await store.reshape(...first, { keys: [...keys, name], value: fresh });
      const focus = () => focusIn([...keys, name].join("."));
      addEventListener("answered", focus, { once: true });
    });
  };
  return element(
    "button",
    { type: "button", id: `add-${nameOf(keys)}`, disabled: free?.length === 0, click },
    title,
  );
}

/** @param {string} place */
function focusIn(place) {
  const within = `[data-place="${CSS.escape(place)}"]`;
  /** @type {HTMLElement | null} */ (
    document.querySelector(`${within} :is(input, select, textarea)`)
  )?.focus();
}

/** @type {(draft: Draft, keys: Keys, renaming?: (name: string) => void) => HTMLElement} */
export function renameButton(draft, keys, renaming) {
  const old = keys[keys.length - 1];
  const rename = async (/** @type {string} */ name) => {
    await draft.rename(keys, name);
    renaming?.(name);
    await draft.reshape();
  };
  const hint = "Whatever refers to it is changed too.";
  const click = () =>
    ask({ title: `Rename ${old}`, verb: "Rename", wanted: ["Name", nameBox(old), hint] }, rename);
  return element(
    "button",
    { type: "button", class: "quiet", "aria-label": `Rename ${old}`, click },
    "Rename",
  );
}

/** @type {(draft: Draft, keys: Keys) => HTMLElement} */
export function removeButton(draft, keys) {
  const title = `Remove ${keys.at(-1)}`;
  const loss = "It goes from this draft with all that it holds. Saved versions keep it.";
  const click = () => ask({ title: `${title}?`, verb: "Remove", loss }, () => draft.reshape({ keys }));
  return element("button", { type: "button", class: "quiet", "aria-label": title, click }, "Remove");
}

/**
 * An entry of one field, whose label is the name.
 * @type {(draft: Draft, keys: Keys, field: HTMLElement, ...buttons: Child[]) => HTMLElement}
 */
export const line = (draft, keys, field, ...buttons) =>
  element(
    "div",
    { class: "entry-line" },
    field,
    row(...buttons, renameButton(draft, keys), removeButton(draft, keys)),
  );

/** @type {(keys: Keys, buttons: Child[], ...children: Child[]) => HTMLElement} An entry of several fields. */
export function box(keys, buttons, ...children) {
  const name = keys[keys.length - 1];
  const top = element("div", { class: "row spread" }, element("h3", {}, name), row(...buttons));
  return placed(
    element("div", { class: "entry", role: "group", "aria-label": name }, top, ...children),
    keys,
  );
}

/**
 * All the entries under one key.
 * @param {Draft} draft
 * @param {Keys} keys
 * @param {{ title: string, about: string } & Adding} list
 * @param {(keys: Keys, name: string) => Child} entry
 */
export function listCard(draft, keys, { title, about, ...adding }, entry) {
  const entries = namesAt(draft, keys).map((name) => entry([...keys, name], name));
  return placed(card(title, muted(about), ...entries, row(addButton(draft, keys, adding))), keys);
}
