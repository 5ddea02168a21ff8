/** What stockpiles and plants send on. */

import { card, element, muted } from "../../dom.js";
import { checkbox } from "../field.js";
import { checksField, fields, folded, nameOf, numberField, placed } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { box, listCard, removeButton, renameButton } from "./named.js";
import { namesAt, plain } from "./store.js";

/** @typedef {(draft: import("./draft.js").Draft, at: string[], receivers: string[]) => HTMLElement[]} Form */

/** @type {Form} */
const arcs = (draft, at, receivers) => [
  checksField(draft, [...at, "to"], "Sends to", receivers),
  fields(numberField(draft, [...at, "delay"], "Delay (periods)", { placeholder: "0" })),
];

/** @type {Form} */
export function stockpileForm(draft, at, receivers) {
  const opening = [...at, "opening"];
  const held = namesAt(draft, ["attributes"]).map((name) => {
    const unit = draft.get(["attributes", name]);
    return numberField(draft, [...opening, name], `${name} (${unit === "sum" ? "in all" : unit})`);
  });
  const stock = placed(fields(numberField(draft, [...opening, "tonnes"], "Tonnes"), ...held), opening);
  return [
    card(
      "Reclaim",
      ...arcs(draft, at, receivers),
      folded("Opening stock", Boolean(draft.get(opening)), stock),
    ),
  ];
}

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
  ];
}
