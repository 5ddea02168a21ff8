/** A mine's materials, and how the plan chooses where each goes: by groups, or by cut-off grades. */

import { element, muted, row } from "../../dom.js";
import { checksField, choiceField, fields, nameOf, placed, switchField, textField } from "./fields.js";
import { AMOUNT, TEXT } from "./kinds.js";
import { box, listCard, removeButton, renameButton } from "./named.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 */

/** @type {[string, string][]} */
const POLICIES = [
  ["groups", "Groups of like blocks"],
  ["cutoffs", "Cut-off grades"],
];

/** @type {(draft: Draft, at: Keys, receivers: string[], model?: BlockModel) => HTMLElement} */
export function materialsCard(draft, at, receivers, model) {
  const list = {
    title: "Materials",
    about:
      "Each takes the blocks that have its code. For each period, the plan chooses where each group of like blocks " +
      "goes, or else the cut-off grades. Groups can weigh several grades at once; cut-offs are simpler to follow.",
    noun: "material",
    fresh: { groups: "16" },
  };
  return listCard(draft, [...at, "materials"], list, (keys) => {
    const attributes = namesAt(draft, ["attributes"]);
    const byCutoffs = draft.get([...keys, "cutoff_on"]) !== undefined;
    const choose = () => {
      const policy = byCutoffs ? { groups: "16" } : { cutoff_on: attributes[0] ?? "" };
      const gone = byCutoffs ? ["cutoff_on", "ranges"] : ["groups", "by"];
      return draft.reshape(
        ...Object.entries(policy).map(([key, value]) => ({ keys: [...keys, key], value })),
        ...gone.map((key) => ({ keys: [...keys, key] })),
      );
    };
    const to = checksField(draft, [...keys, "to"], "May go to", receivers);
    if (byCutoffs) to.addEventListener("change", () => draft.reshape().catch(() => {})); // the status tells of it
    return box(
      keys,
      [renameButton(draft, keys), removeButton(draft, keys)],
      to,
      fields(
        switchField(nameOf(keys), "Sent by", POLICIES, byCutoffs ? "cutoffs" : "groups", choose),
        byCutoffs
          ? choiceField(draft, [...keys, "cutoff_on"], "Cut-off on", attributes)
          : textField(draft, [...keys, "groups"], "Groups", { hint: "A number, or blocks." }),
        textField(draft, [...keys, "code"], "Code in the block model", {
          placeholder: keys.at(-1),
          offers: model?.materials?.map((/** @type {{ code: string }} */ { code }) => code),
        }),
      ),
      byCutoffs
        ? ranges(draft, keys)
        : checksField(draft, [...keys, "by"], "Group by (optional)", [...attributes, "tonnes"]),
    );
  });
}

/** @type {(draft: Draft, material: Keys) => HTMLElement} The destinations in order, with the grades that each may get. */
function ranges(draft, material) {
  const to = [draft.get([...material, "to"]) ?? []].flat().map(TEXT.show);
  const lines = to.map((name, at) => {
    const keys = [...material, "ranges", name];
    const given = [draft.get(keys) ?? []].flat().map(TEXT.show);
    const input = () => {
      const values = ends.map(({ value }) => AMOUNT.read(value.trim()) || null);
      draft.set(keys, values.some(Boolean) ? values : null);
    };
    const ends = ["Least", "Most"].map((word, end) =>
      element("input", {
        id: nameOf([...keys, word]),
        "aria-label": `${word} grade for ${name}`,
        placeholder: "Any",
        value: given[end],
        // The first takes the richest rock, and the last all that is left.
        disabled: !given[end] && at === (end ? 0 : to.length - 1),
        input,
      }),
    );
    const click = () => {
      const value = [...to.slice(0, at - 1), name, to[at - 1], ...to.slice(at + 1)];
      draft.reshape({ keys: [...material, "to"], value }).catch(() => {}); // the status tells of it
    };
    const up = { type: "button", class: "quiet", "aria-label": `Move up: ${name}`, disabled: !at, click };
    const cells = [element("span", {}, `${at + 1}. ${name}`), ...ends, row(element("button", up, "Move up"))];
    return placed(element("div", { class: "range" }, ...cells), keys);
  });
  return placed(
    element(
      "fieldset",
      { class: "stack" },
      element("legend", {}, "From the richest rock to the poorest"),
      muted(
        "A block goes to the first whose cut-off it reaches. Grades here are optional limits on the plan's choice.",
      ),
      element(
        "div",
        { class: "range muted", "aria-hidden": "true" },
        ...["", "Least grade", "Most grade"].map((text) => element("span", {}, text)),
      ),
      ...lines,
    ),
    [...material, "ranges"],
  );
}
