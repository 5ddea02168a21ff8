/** What a study's tables need to be told of a location. None of it changes a figure. */

import { card, muted } from "../../dom.js";
import { choiceField, fields, folded, hasAny } from "./fields.js";
import { quantitiesAt } from "./formula-field.js";
import { namesAt } from "./store.js";

/** @type {[string, string]} */
const UNSTATED = ["", "Not stated"];
/** @type {[string, string][]} */
const TAKES = [UNSTATED, ["ore", "Ore"], ["waste", "Waste"]];
/** @type {[string, string][]} */
const ACCOUNTS = [
  UNSTATED,
  ["revenue", "Revenue"],
  ["royalty", "Royalty"],
  ["operating", "Operating cost"],
  ["other", "Other"],
];

/** @type {(draft: import("./draft.js").Draft, at: string[]) => HTMLElement} */
export function labelsCard(draft, at) {
  /** @type {(key: string, names: string[]) => string[]} With those that are given, even in error. */
  const labelled = (key, names) => [...new Set([...names, ...namesAt(draft, [...at, key])])];
  const sells = at[0] === "destinations" || at[0] === "site";
  const metals = namesAt(draft, ["attributes"]).filter((name) => draft.get(["attributes", name]) !== "sum");
  const amounts = quantitiesAt(draft, at)
    .filter(([name, unit]) => unit === "formula" || name.endsWith("_mass"))
    .map(([name]) => name);
  return card(
    "Labels",
    folded(
      "For the production table and the cash flow statement",
      hasAny(draft, at, "takes", "accounts", "recovered"),
      muted("They change no figure. Where one is not stated, the report infers what is safe, and says so."),
      fields(
        at[0] === "destinations" && choiceField(draft, [...at, "takes"], "What it takes is", TAKES),
        ...labelled("recovered", sells ? metals : []).map((name) =>
          choiceField(draft, [...at, "recovered", name], `Recovered ${name} is`, [UNSTATED, ...amounts]),
        ),
        ...labelled("accounts", namesAt(draft, [...at, "cash"])).map((name) =>
          choiceField(draft, [...at, "accounts", name], `${name} counts as`, ACCOUNTS),
        ),
      ),
    ),
  );
}
