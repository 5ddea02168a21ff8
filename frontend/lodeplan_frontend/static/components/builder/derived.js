/** A mine's derived columns, the further columns that its formulas read, and those that split its inventory. */

import { card, element, muted, row, slot } from "../../dom.js";
import { fields, folded, hasAny, numberField, placed, redrawn, textField } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { LIST } from "./kinds.js";
import { addButton, removeButton } from "./named.js";
import { ROLES } from "./reading.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 */

/** @type {(draft: Draft, at: Keys, offers: string[]) => HTMLElement} */
export function derivedCard(draft, at, offers) {
  const keys = [...at, "derived"];
  const entry = (/** @type {string} */ name) =>
    element(
      "div",
      { class: "entry-line" },
      formulaField(draft, [...keys, name], `Derived ${name}`, { stays: true }),
      row(removeButton(draft, [...keys, name])),
    );
  const column = (/** @type {string} */ name) =>
    fields(
      textField(draft, [...at, "columns", name], `Column of ${name}`, { offers, placeholder: name }),
      numberField(draft, [...at, "defaults", name], `${name} where it is missing`),
    );
  const further = () => furtherColumns(draft, at);
  return card(
    "Derived columns and categories",
    placed(
      folded(
        "Derived columns: dilution, haulage, net smelter return",
        hasAny(draft, at, "derived"),
        muted(
          "Name tonnes, an attribute or a new column, and give its value in each block from the file's own " +
            'columns: cu / 1.05, or if(category == "inferred", 0, cu).',
        ),
        ...namesAt(draft, keys).map(entry),
        row(addButton(draft, keys, { noun: "derived column", fresh: "" })),
      ),
      keys,
    ),
    folded(
      "Resource categories and the inventory",
      hasAny(draft, at, "category", "inventory_by"),
      fields(
        textField(draft, [...at, "category"], "Resource categories", {
          offers,
          hint: "A column. The report says which were treated as ore.",
        }),
        textField(draft, [...at, "inventory_by"], "Also split the inventory by", {
          kind: LIST,
          hint: "Columns, with ; between them.",
        }),
      ),
    ),
    redrawn(slot(), further, () => [
      further().length > 0 && folded("Other columns that formulas read", false, ...further().map(column)),
    ]),
  );
}

/** @type {(draft: Draft, at: Keys) => string[]} */
function furtherColumns(draft, at) {
  const given = ["columns", "defaults"].flatMap((key) => namesAt(draft, [...at, key]));
  const known = [...Object.keys(ROLES), ...namesAt(draft, ["attributes"])];
  const names = new Set([...(draft.review.names.columns[at[1]] ?? []), ...given]);
  return [...names].filter((name) => !known.includes(name)).sort();
}
