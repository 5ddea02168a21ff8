/** The uncertainty that a mine assumes of an estimated model. */

import { card, element, muted, row, slot } from "../../dom.js";
import { action } from "../action.js";
import { field } from "../field.js";
import { assumedBench } from "./assumed-bench.js";
import { axesField, fields, folded, numberField, placed } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { columnsOf } from "./reading.js";
import { namesAt, plain } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 */

const TITLE = "Assumed uncertainty";
// Round figures to start from. No reporting code sets them.
const SPREADS = { measured: "0.15", indicated: "0.3", inferred: "0.5" };
const RANGE_IN_BLOCKS = [5, 5, 3];

/** @type {(draft: Draft, at: Keys, model?: BlockModel) => HTMLElement | null} Null beside real simulations. */
export function assumeCard(draft, at, model) {
  const keys = [...at, "assume"];
  const messages = slot();
  if (draft.get(keys) === undefined) {
    if (model?.simulations > 1) return null;
    const click = action(messages, () => begin(draft, at, model));
    return card(
      TITLE,
      muted(
        "For a model with estimated grades alone. Assume how far they may be out, to see how much risk the plan " +
          "carries, and whether conditional simulations would be worth paying for.",
      ),
      row(element("button", { type: "button", click }, "Assume uncertainty")),
      messages,
    );
  }
  const own = leaderOf(draft, at) ? [] : [{ keys: [...at, "simulations"] }];
  const stop = action(messages, () => draft.reshape({ keys }, ...own));
  const spread = (/** @type {string} */ name) =>
    formulaField(draft, [...keys, "cv", name], `Spread of ${name}`, { placeholder: "None: it is certain" });
  const names = new Set([...namesAt(draft, ["attributes"]), ...namesAt(draft, [...keys, "cv"])]);
  const node = card(
    TITLE,
    muted(
      "Each simulation is the estimate times a smooth random factor. It honours no drill hole, so it is no " +
        "conditional simulation. A spread is a block's coefficient of variation: 0.3 for 30 %, or a formula of its columns.",
    ),
    ...[...names].map(spread),
    byCategory(draft, at, model),
    fields(
      axesField(draft, [...keys, "range"], "Range of the errors along x, y and z"),
      numberField(draft, [...keys, "correlation"], "Correlation between grades", {
        placeholder: "0",
        hint: "From -1 to 1.",
      }),
    ),
    assumedBench(draft, at[1]),
    row(element("button", { type: "button", class: "quiet", click: stop }, "Stop assuming")),
    messages,
  );
  return placed(node, keys);
}

/** @type {(draft: Draft, at: Keys, model?: BlockModel) => Promise<void>} */
async function begin(draft, at, model) {
  await draft.settle();
  const grades = namesAt(draft, ["attributes"]).filter(
    (name) => !["sum", "per_tonne"].includes(draft.get(["attributes", name])),
  );
  const size = model?.block_size ?? draft.get([...at, "block_size"]) ?? [20, 20, 10];
  const value = {
    cv: Object.fromEntries(grades.map((name) => [name, SPREADS.indicated])),
    range: RANGE_IN_BLOCKS.map((count, axis) => `${Number((count * size[axis]).toPrecision(2))}`),
  };
  const simulations = { keys: [...at, "simulations"], value: { optimize: "1-10", validate: "11-20" } };
  const leader = leaderOf(draft, at);
  const shared = leader && plain(draft.get(["mines", leader, "assume"]));
  await draft.reshape({ keys: [...at, "assume"], value: shared || value }, ...(leader ? [] : [simulations]));
}

/** @type {(draft: Draft, at: Keys) => string | undefined} The mine whose simulations it takes. */
const leaderOf = (draft, at) => draft.get([...at, "simulations", "same_as"]);

/** @type {(draft: Draft, at: Keys, model?: BlockModel) => HTMLElement} Writes each spread as a formula. */
function byCategory(draft, at, model) {
  const likely = columnsOf(model).find((name) => /^(res\w*_?)?(cat|class)/i.test(name));
  /** @type {(name: string, value?: string) => HTMLInputElement} */
  const input = (name, value) => element("input", { name: `category-${name}`, value, autocomplete: "off" });
  const column = input("column", draft.get([...at, "category"]) ?? likely);
  const rows = Object.entries(SPREADS).map(([name, cv]) => ({
    name,
    code: input(`${name}-code`, name),
    spread: input(`${name}-spread`, cv),
  }));
  const messages = slot();
  const click = action(messages, async () => {
    const name = column.value.trim();
    if (!name) throw new Error("Give the column of categories first.");
    await draft.settle();
    // A formula reads a column with an awkward name through the mine's `columns`.
    const read = /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? name : "category";
    const value = rows
      .slice(0, -1)
      .reduceRight(
        (rest, { code, spread }) =>
          `if(${read} == ${literal(code.value.trim())}, ${spread.value.trim()}, ${rest})`,
        rows[rows.length - 1].spread.value.trim(),
      );
    const cv = [...at, "assume", "cv"];
    if (!namesAt(draft, cv).length)
      throw new Error("Give any spread to the grades that are uncertain first.");
    await draft.reshape(
      { keys: [...at, "category"], value: read },
      ...(read === name ? [] : [{ keys: [...at, "columns", read], value: name }]),
      ...namesAt(draft, cv).map((grade) => ({ keys: [...cv, grade], value })),
    );
  });
  const [measured, indicated, inferred] = rows;
  return folded(
    "Spreads by resource category",
    false,
    muted(
      "All other rock counts as inferred. These are round figures: take yours from reconciliation, or from kriging variances.",
    ),
    fields(
      field("Column of categories", column),
      ...[measured, indicated].map(({ name, code }) => field(`Code of ${name} rock`, code)),
      ...[measured, indicated].map(({ name, spread }) => field(`Spread in ${name} rock`, spread)),
      field("Spread in all other rock", inferred.spread),
    ),
    row(element("button", { type: "button", click }, "Use these spreads")),
    messages,
  );
}

/** @param {string} code */
const literal = (code) => (/^-?(0|[1-9]\d*)$/.test(code) ? code : `"${code}"`);
