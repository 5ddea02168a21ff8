/** A text box that offers the names which a formula may read there. */

import { element, fill } from "../../dom.js";
import { textField } from "./fields.js";
import { namesAt } from "./store.js";

/** @typedef {import("./draft.js").Draft} Draft */

const LOCATIONS = ["mines", "stockpiles", "destinations"];
const WORD = "[\\p{L}\\p{N}_.]*";

/** @type {(draft: Draft, location: string[]) => [name: string, unit: string][]} What a target may be on. */
export const quantitiesAt = (draft, location) => [
  ...Object.entries(draft.review.names.quantities[location[0]]),
  ...namesAt(draft, [...location, "formulas"]).map((name) => [name, "formula"]),
];

/** @type {(draft: Draft, keys: string[]) => [name: string, about: string][]} */
function inScope(draft, keys) {
  const { given, block, columns } = draft.review.names;
  const isBound = keys.at(-3) === "targets" && ["min", "max"].includes(keys[keys.length - 1]);
  if (isBound || ["capital", "investments"].includes(keys[0])) return Object.entries(given);
  if (keys[0] === "mines" && ["derived", "assume"].includes(keys[2])) {
    /** @type {string[]} */
    const read = columns[keys[1]] ?? [];
    return Object.entries({ ...Object.fromEntries(read.map((name) => [name, "column"])), ...block });
  }
  return atLocation(draft, LOCATIONS.includes(keys[0]) || keys[0] === "site" ? keys : ["site"]);
}

/** @type {(draft: Draft, keys: string[]) => [name: string, about: string][]} */
function atLocation(draft, keys) {
  const others = LOCATIONS.flatMap((kind) => namesAt(draft, [kind]).map((name) => [kind, name]));
  const foreign = (keys[0] === "site" ? others : []).flatMap((at) =>
    quantitiesAt(draft, at).map(([name, unit]) => [`${at[1]}.${name}`, unit]),
  );
  const own = quantitiesAt(draft, keys.slice(0, keys[0] === "site" ? 1 : 2));
  const itself = keys.at(-2) === "formulas" && keys.at(-1);
  return [...own, ...foreign, ...Object.entries(draft.review.names.shared)].filter(
    ([name]) => name !== itself,
  );
}

/** @type {(draft: Draft, keys: string[], label: string, looks?: import("./fields.js").Looks) => HTMLElement} */
export function formulaField(draft, keys, label, looks) {
  const node = textField(draft, keys, label, looks);
  const input = /** @type {HTMLInputElement} */ (node.querySelector("input"));
  const list = element("div", {
    role: "listbox",
    id: `names-${input.id}`,
    "aria-label": "Names",
    hidden: true,
  });
  let offered = /** @type {[string, string][]} */ ([]);
  let active = -1;

  const caret = () => input.selectionStart ?? 0;
  const word = () => new RegExp(`${WORD}$`, "u").exec(input.value.slice(0, caret()))?.[0] ?? "";
  const draw = () => {
    const options = offered.map(([name, about], at) => {
      const mousedown = (/** @type {Event} */ event) => {
        event.preventDefault(); // the focus stays in the box
        take(name);
      };
      const marks = {
        role: "option",
        id: `${list.id}-${at}`,
        "aria-selected": `${at === active}`,
        mousedown,
      };
      return element("div", marks, name, element("small", {}, about));
    });
    fill(list, ...options);
    list.hidden = !offered.length;
    input.ariaExpanded = `${!list.hidden}`;
    if (options[active]) input.setAttribute("aria-activedescendant", options[active].id);
    else input.removeAttribute("aria-activedescendant");
    options[active]?.scrollIntoView({ block: "nearest" });
  };
  /** @param {boolean} wanted */
  const offer = (wanted) => {
    const typed = word().toLowerCase();
    const fitting = wanted ? inScope(draft, keys).filter(([name]) => name.toLowerCase().includes(typed)) : [];
    const later = (/** @type {string} */ name) => Number(!name.toLowerCase().startsWith(typed));
    offered = fitting.filter(([name]) => name !== word()).sort(([one], [other]) => later(one) - later(other));
    active = -1;
    draw();
  };
  /** @param {string} name */
  const take = (name) => {
    const rest = new RegExp(`^${WORD}`, "u").exec(input.value.slice(caret()))?.[0] ?? "";
    input.setRangeText(name, caret() - word().length, caret() + rest.length, "end");
    input.dispatchEvent(new Event("input"));
    offer(false);
  };

  input.addEventListener("input", () => offer(/^[\p{L}_]/u.test(word())));
  input.addEventListener("click", () => offer(!input.value));
  input.addEventListener("blur", () => offer(false));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      if (list.hidden) offer(true);
      active = (Math.max(active, -step) + step + offered.length) % offered.length;
      draw();
    } else if (event.key === "Enter" && offered.length) take(offered[Math.max(active, 0)][0]);
    else if (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) return offer(false);
    else return;
    event.preventDefault();
  });
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.setAttribute("aria-controls", list.id);
  input.after(element("div", { class: "names" }, list));
  node.classList.add("formula");
  return node;
}
