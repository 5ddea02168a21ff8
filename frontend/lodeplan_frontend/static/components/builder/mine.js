/** What only a mine has. */

import { card, element, muted, row, slot } from "../../dom.js";
import { action } from "../action.js";
import { field, select } from "../field.js";
import { modelChoices } from "../import/model.js";
import { checksField, fields, folded, nameOf, numberField, placed, textField } from "./fields.js";
import { fileButton } from "./file-field.js";
import { ANGLE, LIST } from "./kinds.js";
import { addButton, box, listCard, removeButton, renameButton } from "./named.js";
import { columnsOf, readingForm } from "./reading.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 */

/** @type {(draft: Draft, at: Keys, receivers: string[], models: BlockModel[]) => HTMLElement[]} */
export function mineForm(draft, at, receivers, models) {
  const model = models.find(({ id }) => id === draft.state.block_models[draft.get([...at, "block_model"])]);
  const attributes = namesAt(draft, ["attributes"]);
  const materials = {
    title: "Materials",
    about:
      "Each takes the blocks that have its code. Blocks of like grades form a group, and the plan chooses where each group goes.",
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
        textField(draft, [...keys, "code"], "Code in the block model", {
          placeholder: keys.at(-1),
          offers: model?.materials?.map(({ code }) => code),
        }),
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
  const control = select(nameOf(keys), [...own, ...modelChoices(models)], model?.id ?? "");
  const messages = slot();
  const choose = async () => {
    const chosen = models.find(({ id }) => id === control.value);
    control.value = model?.id ?? ""; // until it has worked
    if (chosen) await takeModel(draft, keys, chosen);
  };
  control.addEventListener("change", action(messages, choose));
  const node = placed(field("File", control), keys);
  node.append(element("small", {}, element("a", { href: "#/block-models" }, "Import another")), messages);
  return node;
}

/** @type {(draft: Draft, keys: Keys, model: BlockModel) => Promise<void>} The server adds its corrections. */
async function takeModel(draft, keys, model) {
  const ids = draft.state.block_models;
  const clashes = draft.fileNames(keys).includes(model.name) && ids[model.name] !== model.id;
  const name = clashes ? `${model.id.slice(0, 8)}/${model.name}` : model.name;
  draft.state.block_models = { ...ids, [name]: model.id };
  try {
    await draft.reshape({ keys, value: name });
  } catch (error) {
    if (!draft.signal.aborted) draft.shelf.save(Object.assign(draft.state, { block_models: ids }));
    throw error;
  }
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
    element(
      "div",
      { class: "entry-line" },
      textField(draft, [...zones, name], name, { kind: ANGLE, stays: true }),
      row(removeButton(draft, [...zones, name])),
    );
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
