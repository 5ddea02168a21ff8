/** The tab of capital, investments, closure, working capital and tax. */

import { card, muted } from "../../dom.js";
import { fields, numberField, placed, textField } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { BY_PERIOD, SHARE } from "./kinds.js";
import { box, line, listCard, removeButton, renameButton } from "./named.js";
import { currencyOf } from "./store.js";

/** @typedef {import("./draft.js").Draft} Draft */

export const CAPITAL_KEYS = ["capital", "investments", "closure", "working_capital", "tax"];

/** @param {Draft} draft */
export function capitalForm(draft) {
  const money = currencyOf(draft);
  const capital = {
    title: "Capital",
    about:
      `Spending that is no decision, in ${money} in each period. Positive is spent. Each line is a formula, such as ` +
      "90e6 * (period == 1), or the name of a parameter with a value for each period.",
    noun: "capital line",
    fresh: "",
  };
  const investments = {
    title: "Investments",
    about:
      "The plan chooses how many to buy, and when. In a formula, an investment's name is the number in service: " +
      "give the mill a capacity of 1.5e6 * mill_line, say.",
    noun: "investment",
    fresh: { cost: "" },
  };
  return [
    listCard(draft, ["capital"], capital, (keys, name) =>
      line(draft, keys, formulaField(draft, keys, name, { stays: true })),
    ),
    listCard(draft, ["investments"], investments, (keys) => investment(draft, keys)),
    taxCard(draft),
    card(
      "Closure",
      muted(
        "With a cost here, even 0, the plan chooses its last period and pays the cost then. Salvage lowers it.",
      ),
      formulaField(draft, ["closure", "cost"], `Cost of closure (${money})`, {
        placeholder: "None: the plan runs for all its periods",
        hint: "A formula of the site, such as 20e6 + 0.5 * total(mill.tonnes).",
      }),
    ),
    card(
      "Working capital",
      muted(
        "Its rise is paid and its fall comes back, both untaxed. All of it comes back in the last period.",
      ),
      formulaField(draft, ["working_capital", "balance"], `Balance at a period's end (${money})`, {
        hint: "A formula of the site, such as 2 * mill.tonnes.",
      }),
      fields(
        numberField(draft, ["working_capital", "opening"], `Balance at the start (${money})`, {
          placeholder: "0",
        }),
      ),
    ),
  ];
}

/** @type {(draft: Draft, keys: string[]) => HTMLElement} */
const investment = (draft, keys) =>
  box(
    keys,
    [renameButton(draft, keys), removeButton(draft, keys)],
    fields(
      formulaField(draft, [...keys, "cost"], `Cost of one (${currencyOf(draft)})`, { stays: true }),
      numberField(draft, [...keys, "least"], "Fewest to buy", { placeholder: "0" }),
      numberField(draft, [...keys, "most"], "Most to buy", {
        placeholder: "1",
        hint: "Over the whole plan, with replacements.",
      }),
      textField(draft, [...keys, "periods"], "Bought in periods", {
        placeholder: "Any",
        hint: "Such as 1-5.",
      }),
      numberField(draft, [...keys, "lead"], "Lead time (periods)", {
        placeholder: "0",
        hint: "From purchase to service.",
      }),
      numberField(draft, [...keys, "life"], "Life (periods)", { placeholder: "For good" }),
      textField(draft, [...keys, "in_service"], "Already in service", {
        kind: BY_PERIOD,
        placeholder: "0",
        hint: "Bought before period 1. By period, as they retire: 3; 3; 1; 0.",
      }),
    ),
  );

/** @param {Draft} draft */
const taxCard = (draft) =>
  card(
    "Tax",
    muted(
      "On income less write-offs and earlier losses, in each scenario. With no rate, the NPV is before tax.",
    ),
    placed(
      fields(
        textField(draft, ["tax", "rate"], "Tax rate", { kind: SHARE, hint: "Such as 0.3." }),
        numberField(draft, ["tax", "depreciation_years"], "Years of depreciation", {
          hint: "Capital and purchases are written off evenly.",
        }),
        numberField(draft, ["tax", "opening_losses"], `Opening losses (${currencyOf(draft)})`, {
          placeholder: "0",
        }),
        textField(draft, ["tax", "opening_write_offs"], "Opening write-offs", {
          kind: BY_PERIOD,
          hint: "Of earlier spending, by period. The last does not repeat.",
        }),
      ),
      ["tax"],
    ),
  );
