/** The tabs of mines, stockpiles and plants, which show one at a time, and that of the site. */

import { here, recalled, remember } from "../../address.js";
import { element, muted, row } from "../../dom.js";
import { empty } from "../notices.js";
import { nameOf, placed } from "./fields.js";
import { formulaField } from "./formula-field.js";
import { labelsCard } from "./labels.js";
import { mineForm } from "./mine.js";
import { addButton, line, listCard, removeButton, renameButton } from "./named.js";
import { plantForm, stockpileForm } from "./outlets.js";
import { currencyOf, namesAt } from "./store.js";
import { targetsCard } from "./targets.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {{ base?: import("../../api.js").Complex, models: import("../import/model.js").BlockModel[] }} Around
 */

const KINDS = {
  mines: { noun: "mine", form: mineForm, about: "Its quantities are all that it mines in a period." },
  stockpiles: {
    noun: "stockpile",
    form: stockpileForm,
    about:
      "Its quantities are what it holds at a period's end; received_ and reclaimed_ are what came and went.",
  },
  destinations: {
    noun: "plant, dump or customer",
    form: plantForm,
    about: "Its quantities are those of the blended feed that it receives in a period.",
  },
};

/** @type {(kind: keyof KINDS) => (draft: Draft, around: Around) => import("../../dom.js").Child[]} */
export const locationsForm =
  (kind) =>
  (draft, { base, models }) => {
    const { noun, form, about } = KINDS[kind];
    const names = namesAt(draft, [kind]);
    const receivers = [...namesAt(draft, ["destinations"]), ...namesAt(draft, ["stockpiles"])];
    const show = (/** @type {string} */ name) => remember({ at: name });
    const taken = [...namesAt(draft, ["mines"]), ...receivers, "site"];
    const add = addButton(draft, [kind], { noun, fresh: {}, taken, adding: show });
    if (!names.length)
      return [placed(empty(`There are no ${kind}`, "Add one, then say what goes to it.", add), [kind])];

    const name = names.find((each) => each === recalled("at")) ?? names[0];
    const at = [kind, name];
    const links = names.map((each) =>
      element(
        "a",
        { id: `at-${nameOf([each])}`, href: here({ at: each }), "aria-current": each === name && "page" },
        each,
      ),
    );
    const title = element(
      "div",
      {},
      row(element("h2", {}, name), renameButton(draft, at, show), removeButton(draft, at)),
      muted(about),
    );
    const own = form(
      draft,
      at,
      receivers.filter((other) => other !== name),
      models,
    );
    const [formulas, cash, targets] = shared(draft, at, base);
    const cards =
      kind === "destinations" ? [formulas, cash, targets, ...own] : [...own, cash, targets, formulas];
    return [
      element(
        "div",
        { class: "row spread" },
        element("nav", { class: "row chips", "aria-label": kind }, ...links),
        add,
      ),
      placed(element("div", { class: "stack" }, title, ...cards, labelsCard(draft, at)), at),
    ];
  };

/** @type {(draft: Draft, around: Around) => HTMLElement[]} */
export const siteForm = (draft, { base }) => [
  muted("Overheads, and limits that locations share. Its formulas read any location, as in mill.tonnes."),
  ...shared(draft, ["site"], base),
  labelsCard(draft, ["site"]),
];

/** @type {(draft: Draft, at: string[], base?: import("../../api.js").Complex) => HTMLElement[]} */
function shared(draft, at, base) {
  const entry = (/** @type {string[]} */ keys, /** @type {string} */ name) =>
    line(draft, keys, formulaField(draft, keys, name, { stays: true }));
  const formulas = {
    title: "Formulas",
    about:
      "Such as a recovery or a ratio, for other formulas and targets. previous(x) is x a period earlier, and " +
      "total(x) its sum so far. Type a letter, or press ↓, for the names.",
    noun: "formula",
    fresh: "",
  };
  const cash = {
    title: "Cash",
    about: `In ${currencyOf(draft)}, in each period. Income is positive and costs are negative.`,
    noun: "cash line",
    fresh: "",
  };
  return [
    listCard(draft, [...at, "formulas"], formulas, entry),
    listCard(draft, [...at, "cash"], cash, entry),
    targetsCard(draft, at, base),
  ];
}
