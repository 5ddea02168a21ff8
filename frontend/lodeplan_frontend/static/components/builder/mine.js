/** What only a mine has. */

import { card, element, muted, row, slot } from "../../dom.js";
import { action } from "../action.js";
import { field, select } from "../field.js";
import { checksField, fields, folded, nameOf, numberField, placed, textField } from "./fields.js";
import { fileButton } from "./file-field.js";
import { ANGLE, LIST } from "./kinds.js";
import { addButton, box, line, listCard, removeButton, renameButton } from "./named.js";
import { columnsOf, ROLES, readingForm } from "./reading.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 */

const READING = "columns units defaults grid block_size reblock missing air decimal encoding sheet".split(
  " ",
);
const MOST_MATERIALS = 20;

/** @type {(draft: Draft, at: Keys, receivers: string[], models: BlockModel[]) => HTMLElement[]} */
export function mineForm(draft, at, receivers, models) {
  const model = models.find(({ id }) => id === draft.state.block_models[draft.get([...at, "block_model"])]);
  const attributes = namesAt(draft, ["attributes"]);
  const materials = {
    title: "Materials",
    about:
      "Named as in the block model. Blocks of like grades form a group, and the plan chooses where each group goes.",
    noun: "material",
    fresh: { groups: "16" },
  };
  const material = (/** @type {Keys} */ keys) =>
    box(
      keys,
      [renameButton(draft, keys), removeButton(draft, keys)],
      checksField(draft, [...keys, "to"], "May go to", receivers),
      fields(
        textField(draft, [...keys, "groups"], "Groups", { hint: "A number, or blocks." }),
        checksField(draft, [...keys, "by"], "Group by (optional)", [...attributes, "tonnes"]),
      ),
    );
  const has = model?.simulations ? `The model has ${model.simulations}. ` : "";
  return [
    card(
      "Block model",
      fields(
        modelChoice(draft, at, models, model),
        textField(draft, [...at, "simulations", "optimize"], "Simulations to plan on", {
          placeholder: "All",
          hint: `${has}Write a range, such as 1-10.`,
        }),
        textField(draft, [...at, "simulations", "validate"], "Simulations to validate on", {
          placeholder: "None",
          hint: "The search never sees these.",
        }),
      ),
      readingForm(draft, at, attributes, model),
    ),
    rules(draft, at, columnsOf(model)),
    listCard(draft, [...at, "materials"], materials, material),
  ];
}

/** @type {(draft: Draft, at: Keys, models: BlockModel[], model?: BlockModel) => HTMLElement} */
function modelChoice(draft, at, models, model) {
  const keys = [...at, "block_model"];
  const own = model ? [] : [["", LIST.show(draft.get(keys)) || "Choose one"]];
  const control = select(
    nameOf(keys),
    [...own, ...models.map(({ id, name }) => [id, name])],
    model?.id ?? "",
  );
  const messages = slot();
  const choose = async () => {
    const chosen = models.find(({ id }) => id === control.value);
    if (chosen) await draft.reshape(...takeModel(draft, at, chosen));
  };
  control.addEventListener("change", action(messages, choose));
  const node = placed(field("File", control), keys);
  node.append(element("small", {}, element("a", { href: "#/block-models" }, "Import another")), messages);
  return node;
}

/** @type {(draft: Draft, at: Keys, model: BlockModel) => import("./store.js").Edit[]} With its corrections. */
function takeModel(draft, at, model) {
  const others = namesAt(draft, ["mines"]).filter((name) => name !== at[1]);
  const used = others.flatMap((name) => draft.get(["mines", name, "block_model"]));
  const clashes = used.includes(model.name) && draft.state.block_models[model.name] !== model.id;
  const name = clashes ? `${model.id.slice(0, 8)}/${model.name}` : model.name;
  draft.state.block_models[name] = model.id;

  const known = [...Object.keys(ROLES), "length", ...namesAt(draft, ["attributes"])];
  const corrected = (/** @type {string} */ key) => {
    const value = model.corrections[key];
    if (!value || !["columns", "units", "defaults"].includes(key)) return value;
    const kept = Object.entries(value).filter(([name]) => known.includes(name));
    return kept.length ? Object.fromEntries(kept) : null;
  };
  const edits = READING.map((key) => ({ keys: [...at, key], value: corrected(key) }));
  if (!namesAt(draft, [...at, "materials"]).length) {
    const codes = (model.materials ?? []).map(({ code }) => code);
    for (const code of codes.length && codes.length <= MOST_MATERIALS ? codes : ["all_rock"])
      edits.push({ keys: [...at, "materials", code], value: { groups: "16" } });
  }
  return [{ keys: [...at, "block_model"], value: name }, ...edits];
}

/** @type {(draft: Draft, at: Keys, offers: string[]) => HTMLElement} */
function rules(draft, at, offers) {
  const [slope, zones] = [
    [...at, "slope"],
    [...at, "slope", "zones"],
  ];
  const given = (/** @type {string[]} */ ...keys) =>
    keys.some((key) => draft.get([...at, key]) !== undefined);
  const zone = (/** @type {string} */ name) =>
    line(draft, [...zones, name], textField(draft, [...zones, name], name, { kind: ANGLE, stays: true }));
  return card(
    "Mining rules",
    fields(
      placed(
        textField(draft, [...slope, "angle"], "Slope (degrees)", {
          kind: ANGLE,
          hint: "By azimuth: 0: 45; 90: 38",
        }),
        slope,
      ),
      numberField(draft, [...at, "mining_width"], "Mining width", { hint: "In the file's unit of length." }),
      numberField(draft, [...at, "sinking_rate"], "Sinking rate", { hint: "The most benches in a period." }),
    ),
    folded(
      "Slopes by zone",
      namesAt(draft, zones).length > 0,
      fields(
        textField(draft, [...slope, "zone_column"], "Column of zones", { offers }),
        numberField(draft, [...slope, "benches"], "Benches that a slope reaches", { placeholder: "8" }),
      ),
      ...namesAt(draft, zones).map(zone),
      row(addButton(draft, zones, { noun: "zone", fresh: "" })),
    ),
    folded(
      "Precedence and an existing schedule",
      given("precedence", "fixed_period", "earliest_period", "latest_period"),
      muted("For stopes and development, a precedence file has the columns block, needs and perhaps lag."),
      fileButton(draft, [...at, "precedence"], "Choose a precedence file, or drop it here"),
      fields(
        textField(draft, [...at, "precedence"], "Precedence file"),
        textField(draft, [...at, "earliest_period"], "Column of earliest periods", { offers }),
        textField(draft, [...at, "latest_period"], "Column of latest periods", { offers }),
        textField(draft, [...at, "fixed_period"], "Column of a fixed schedule", {
          offers,
          hint: "No other rule then applies.",
        }),
      ),
    ),
  );
}
