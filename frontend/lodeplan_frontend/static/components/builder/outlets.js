/** What stockpiles and plants send on. */

import { card, element, muted, row } from "../../dom.js";
import { checkbox } from "../field.js";
import { checksField, fields, folded, hasAny, nameOf, numberField, placed } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { box, listCard, removeButton, renameButton } from "./named.js";
import { namesAt, plain } from "./store.js";

/** @typedef {(draft: import("./draft.js").Draft, at: string[], receivers: string[]) => HTMLElement[]} Form */

/** @type {Form} */
const arcs = (draft, at, receivers) => [
  checksField(draft, [...at, "to"], "Sends to", receivers),
  fields(numberField(draft, [...at, "delay"], "Delay (periods)", { placeholder: "0" })),
];

/** @type {(draft: import("./draft.js").Draft, keys: string[]) => HTMLElement} Tonnes, and what is in them. */
function contents(draft, keys) {
  const held = namesAt(draft, ["attributes"]).map((name) => {
    const unit = draft.get(["attributes", name]);
    const mass = `${name}_mass`;
    return hasAny(draft, keys, mass)
      ? numberField(draft, [...keys, mass], mass)
      : numberField(draft, [...keys, name], `${name} (${unit === "sum" ? "in all" : unit})`);
  });
  return placed(fields(numberField(draft, [...keys, "tonnes"], "Tonnes"), ...held), keys);
}

/** @type {(draft: import("./draft.js").Draft, at: string[]) => HTMLElement} */
function underWay(draft, at) {
  const keys = [...at, "arriving"];
  const periods = namesAt(draft, keys);
  const next = `${Math.max(0, ...periods.map(Number).filter(Number.isFinite)) + 1}`;
  const click = () => draft.reshape({ keys: [...keys, next], value: { tonnes: "" } }).catch(() => {}); // the status tells of it
  return folded(
    "Under way at the start",
    periods.length > 0,
    muted("What was sent here before period 1, by the period in which it arrives."),
    ...periods.map((period) =>
      box([...keys, period], [removeButton(draft, [...keys, period])], contents(draft, [...keys, period])),
    ),
    row(element("button", { type: "button", click }, `Add an arrival in period ${next}`)),
  );
}

/** @type {Form} */
export const stockpileForm = (draft, at, receivers) => [
  card(
    "Reclaim",
    ...arcs(draft, at, receivers),
    folded("Opening stock", hasAny(draft, at, "opening"), contents(draft, [...at, "opening"])),
    underWay(draft, at),
  ),
];

/** @type {Form} */
export function plantForm(draft, at, receivers) {
  const products = namesAt(draft, [...at, "products"]);
  const list = {
    title: "Products",
    about:
      "They split the feed. Each takes its recovery, a share of the feed's mass, from what those above it have left.",
    noun: "product",
    fresh: { recovery: { tonnes: "" } },
    first: [{ keys: [...at, "to"] }, { keys: [...at, "delay"] }],
  };
  const product = (/** @type {string[]} */ keys, /** @type {string} */ name) => {
    const recovery = [...keys, "recovery"];
    const rest = draft.get(recovery) === "rest";
    /** @param {import("./store.js").Edit[]} edits */
    const reshape = (...edits) => draft.reshape(...edits).catch(() => {}); // the status tells of a failure
    const change = (/** @type {any} */ { target }) =>
      draft.swap(recovery, rest ? { tonnes: "" } : "rest").catch(() => {
        target.checked = rest;
      });
    const click = () =>
      draft.settle().then(
        () => reshape({ keys }, { keys, value: plain(draft.get(keys)) }),
        () => {},
      );
    const last = { type: "button", class: "quiet", "aria-label": `Move to the end: ${name}`, click };
    const share = (/** @type {string} */ mass) =>
      formulaField(
        draft,
        [...recovery, mass],
        `Recovery of ${mass}`,
        mass === "tonnes" ? { stays: true, hint: "A share from 0 to 1." } : { placeholder: "As tonnes" },
      );
    return box(
      keys,
      [
        name !== products.at(-1) && element("button", last, "Move to the end"),
        renameButton(draft, keys),
        removeButton(draft, keys),
      ],
      checkbox("Takes all that is left", { id: nameOf(recovery), checked: rest, change }),
      ...(rest ? [] : ["tonnes", ...namesAt(draft, ["attributes"])].map(share)),
      ...arcs(draft, keys, receivers),
    );
  };
  const passes = !products.length || draft.get([...at, "to"]) || draft.get([...at, "delay"]);
  const about =
    "With no products and nowhere to send its feed, it is an end: a dump, a customer, or a plant that sells.";
  return [
    listCard(draft, [...at, "products"], list, product),
    ...(passes ? [card("Passing the whole feed on", muted(about), ...arcs(draft, at, receivers))] : []),
    card("Already in operation", underWay(draft, at)),
  ];
}
