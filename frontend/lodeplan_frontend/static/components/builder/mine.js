/** What only a mine has. */

import { card, element, muted, row, slot } from "../../dom.js";
import { action } from "../action.js";
import { field, select } from "../field.js";
import { modelChoices } from "../import/model.js";
import { assumeCard } from "./assume.js";
import { derivedCard } from "./derived.js";
import {
  checksField,
  choiceField,
  fields,
  folded,
  hasAny,
  nameOf,
  numberField,
  placed,
  switchField,
  textField,
} from "./fields.js";
import { fileButton } from "./file-field.js";
import { ANGLE, LIST, TEXT } from "./kinds.js";
import { materialsCard } from "./materials.js";
import { addButton, removeButton } from "./named.js";
import { columnsOf, readingForm } from "./reading.js";
import { namesAt } from "./store.js";
import { surfacesCard } from "./surfaces.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 * @typedef {import("../../dom.js").Child} Child
 */

/** @type {(draft: Draft, at: Keys, receivers: string[], models: BlockModel[]) => HTMLElement[]} */
export function mineForm(draft, at, receivers, models) {
  const model = models.find(({ id }) => id === draft.state.block_models[draft.get([...at, "block_model"])]);
  const attributes = namesAt(draft, ["attributes"]);
  const offers = columnsOf(model);
  return [
    card(
      "Block model",
      placed(fields(modelChoice(draft, at, models, model), ...simulationFields(draft, at, model)), [
        ...at,
        "simulations",
      ]),
      readingForm(draft, at, attributes, model),
    ),
    assumeCard(draft, at, model),
    derivedCard(draft, at, offers),
    rules(draft, at, offers),
    surfacesCard(draft, at),
    materialsCard(draft, at, receivers, model),
  ].filter((each) => each !== null);
}

/** @type {(draft: Draft, at: Keys, model?: BlockModel) => Child[]} */
function simulationFields(draft, at, model) {
  const keys = [...at, "simulations"];
  const leader = TEXT.show(draft.get([...keys, "same_as"]));
  const others = [...new Set([...otherMines(draft, at), leader])].filter(Boolean);
  const has = model?.simulations > 1 ? `The model has ${model?.simulations}. ` : "";
  const follow = (/** @type {string} */ name) =>
    draft.reshape({ keys, value: name ? { same_as: name } : null });
  /** @type {[string, string][]} */
  const choices = others.map((name) => [name, `The same as ${name}`]);
  return [
    others.length > 0 &&
      placed(switchField(nameOf(keys), "Simulations", [["", "Its own"], ...choices], leader, follow), [
        ...keys,
        "same_as",
      ]),
    leader
      ? muted(`It was simulated with ${leader}, and takes the same simulation in every scenario.`)
      : textField(draft, [...keys, "optimize"], "Simulations to plan on", {
          placeholder: "All",
          hint: `${has}Write a range, such as 1-10.`,
        }),
    !leader &&
      textField(draft, [...keys, "validate"], "Simulations to validate on", {
        placeholder: "None",
        hint: "The search never sees these.",
      }),
  ];
}

/** @type {(draft: Draft, at: Keys) => string[]} */
const otherMines = (draft, at) => namesAt(draft, ["mines"]).filter((name) => name !== at[1]);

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
      numberField(draft, [...at, "sinking_rate"], "Sinking rate", {
        hint: "The most benches in a year, or in a period that has no length.",
      }),
    ),
    phases(draft, at, offers),
    pillar(draft, at),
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
      hasAny(draft, at, "precedence", "fixed_period", "earliest_period", "latest_period"),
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
        numberField(draft, [...at, "first_period"], "Those columns start at", {
          placeholder: "1",
          hint: "What they call this plan's period 1.",
        }),
      ),
    ),
    folded(
      "Already mined",
      hasAny(draft, at, "mined"),
      muted(
        "The blocks that were mined before period 1, in a file with the columns x, y, z and periods_ago.",
      ),
      fields(
        fileButton(draft, [...at, "mined"], "Choose the mined blocks, or drop them here"),
        textField(draft, [...at, "mined"], "File of mined blocks"),
      ),
    ),
  );
}

/** @type {(draft: Draft, at: Keys, offers: string[]) => HTMLElement} */
function phases(draft, at, offers) {
  const keys = [...at, "phases"];
  const kind = ["count", "column"].find((key) => hasAny(draft, keys, key)) ?? "";
  const choose = async (/** @type {string} */ key) => {
    await draft.settle();
    const benches = draft.get([...keys, "benches"]);
    await draft.reshape({
      keys,
      value: key ? { [key]: key === "count" ? "4" : "", ...(benches && { benches }) } : null,
    });
  };
  /** @type {[string, string][]} */
  const kinds = [
    ["", "None"],
    ["count", "Designed by the plan"],
    ["column", "Given in a column"],
  ];
  return folded(
    "Phases (pushbacks)",
    hasAny(draft, at, "phases"),
    muted(
      "Each phase is mined bench by bench, and several may be worked at once. Without phases, any order that keeps the slope is allowed.",
    ),
    placed(
      fields(
        switchField(nameOf(keys), "Phases", kinds, kind, choose),
        kind === "count" && numberField(draft, [...keys, "count"], "Most phases", { stays: true }),
        kind === "count" &&
          numberField(draft, [...keys, "width"], "Width of a phase", {
            hint: "In the file's unit of length.",
          }),
        kind === "column" &&
          textField(draft, [...keys, "column"], "Column of phases", {
            offers,
            stays: true,
            hint: "Rock with 0 or nothing there is not mined.",
          }),
        kind === "column" &&
          textField(draft, [...keys, "file"], "File of phases", {
            placeholder: "The block model",
            hint: "Another file needs x, y and z too.",
          }),
        kind === "column" && fileButton(draft, [...keys, "file"], "Choose a file of phases, or drop it here"),
        kind &&
          numberField(draft, [...keys, "benches"], "Benches a year", {
            placeholder: "Any number",
            hint: "The most in each phase.",
          }),
      ),
      keys,
    ),
  );
}

/** @type {(draft: Draft, at: Keys) => Child} */
function pillar(draft, at) {
  const [keys, others] = [[...at, "pillar"], otherMines(draft, at)];
  return (
    (others.length > 0 || hasAny(draft, at, "pillar")) &&
    folded(
      "Pillar against another mine",
      hasAny(draft, at, "pillar"),
      muted(
        "A block here stays in the ground if the other mine ever digs this near to it. " +
          "So the plan chooses where one mine ends and the other begins, and sells no rock twice.",
      ),
      placed(
        fields(
          choiceField(draft, [...keys, "from"], "Pillar from", [["", "No mine"], ...others]),
          numberField(draft, [...keys, "distance"], "Pillar's thickness", {
            hint: "Between the centres of blocks.",
          }),
          checksField(
            draft,
            [...keys, "materials"],
            "Only for (optional)",
            namesAt(draft, [...at, "materials"]),
          ),
        ),
        keys,
      ),
    )
  );
}
