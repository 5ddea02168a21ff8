/** A location's targets, and what it should cost to miss them. */

import { api } from "../../api.js";
import { element, fill, row, slot } from "../../dom.js";
import { inProject } from "../../session.js";
import { action } from "../action.js";
import { fields, flagField, folded, hasAny, isOn, pair, textField } from "./fields.js";
import { formulaField, quantitiesAt } from "./formula-field.js";
import { BY_PERIOD, rateIn } from "./kinds.js";
import { box, listCard, removeButton } from "./named.js";
import { retold } from "./problems.js";
import { currencyOf } from "./store.js";

/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {import("../../api.js").Complex} Complex */

/** @type {(draft: Draft, at: string[], base?: Complex) => HTMLElement} */
export function targetsCard(draft, at, base) {
  const units = new Map(quantitiesAt(draft, at));
  const list = {
    title: "Targets",
    about: units.size
      ? "Capacities and quality windows. A bound is a number, or a formula of parameters and investments. " +
        "For bounds by period, paste them or put ; between them."
      : "A target here bounds one of the formulas above, so add a formula first.",
    noun: "target",
    fresh: {},
    choices: [...units.keys()],
  };
  return listCard(draft, [...at, "targets"], list, (keys, name) => {
    const unit = units.get(name) === "formula" ? "" : units.get(name);
    const [bound, each] = [unit ? ` (${unit})` : "", unit || "unit"];
    const under = formulaField(
      draft,
      [...keys, "under"],
      `Cost for each ${each} under (${currencyOf(draft)})`,
    );
    const over = formulaField(draft, [...keys, "over"], `Cost for each ${each} over (${currencyOf(draft)})`);
    const costs = slot(pair(under, over), suggestion(draft, keys, { under, over }, base));
    costs.hidden = isOn(draft.get([...keys, "hard"]));
    return box(
      keys,
      [removeButton(draft, keys)],
      pair(
        formulaField(draft, [...keys, "min"], `At least${bound}`, { kind: BY_PERIOD }),
        formulaField(draft, [...keys, "max"], `At most${bound}`, { kind: BY_PERIOD }),
      ),
      costs,
      flagField(draft, [...keys, "hard"], "Hard: it holds in every scenario, or the run fails", (on) => {
        costs.hidden = on;
      }),
      folded(
        "When it applies, and discounting",
        hasAny(draft, keys, "periods", "when", "risk_discount_rate"),
        fields(
          textField(draft, [...keys, "periods"], "Only in periods", {
            placeholder: "All",
            hint: "Such as 2-12.",
          }),
          formulaField(draft, [...keys, "when"], "Only when", {
            placeholder: "Always",
            hint: "A formula, such as tonnes > 0.",
          }),
          textField(draft, [...keys, "risk_discount_rate"], "Its own risk discount rate", {
            kind: rateIn(draft),
          }),
        ),
      ),
    );
  });
}

/** @type {(draft: Draft, keys: string[], costs: Record<string, HTMLElement>, base?: Complex) => HTMLElement} */
function suggestion(draft, keys, costs, base) {
  const said = slot();
  const say = (/** @type {string} */ text) =>
    fill(said, element("small", { class: "muted", role: "status" }, text));
  const click = action(said, async () => {
    say("Reading the block models…");
    const form = await draft.form();
    const sides = Object.entries({ under: "min", over: "max" }).filter(([, bound]) =>
      draft.get([...keys, bound]),
    );
    if (!sides.length) throw new Error("Give the target a bound first.");
    if (draft.review.problems.some(({ place }) => !place.includes(".targets.")))
      throw new Error("Mend the problems outside the targets first: the costs come from the cash lines.");
    form.append("text", draft.state.text);
    if (base) form.append("based_on", `${base.version}`);
    const path = base ? `/complexes/${base.id}/costs` : inProject("/drafts/costs");
    const { suggestions } = await api.post(path, form, { signal: draft.signal }).catch(retold);
    const found = suggestions.find(
      ({ location, quantity }) => location === keys.at(-3) && quantity === keys.at(-1),
    );
    if (!found)
      throw new Error("There is no suggestion: no block pays, or this quantity does not depend on the rock.");
    for (const [side] of sides) {
      /** @type {HTMLInputElement} */ (costs[side].querySelector("input")).value = found[side];
      draft.set([...keys, side], found[side]);
    }
    say(found.reason);
  });
  return slot(row(element("button", { type: "button", click }, "Suggest costs")), said);
}
