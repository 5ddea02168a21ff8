/** The tabs that are of the whole complex. */

import { card, element, muted, slot } from "../../dom.js";
import {
  choiceField,
  fields,
  following,
  nameOf,
  numberField,
  pair,
  placed,
  redrawn,
  textField,
} from "./fields.js";
import { fileButton } from "./file-field.js";
import { BY_PERIOD, POINTS, rateIn, SHARE } from "./kinds.js";
import { box, line, listCard, removeButton, renameButton } from "./named.js";
import { savedFields } from "./reading.js";

/** @typedef {import("./draft.js").Draft} Draft */

const TIMING = [
  ["", "At the period's end"],
  ["middle", "In its middle"],
  ["start", "At its start"],
];
const MONEY = [
  ["", "Not stated"],
  ["real", "Real: without inflation"],
  ["nominal", "Nominal: with inflation"],
];
const UNITS = [
  "%",
  "g/t",
  "ppm",
  "oz/t",
  ["per_tonne", "A value for each tonne, such as a net smelter return"],
  ["sum", "An amount in each block, such as hours"],
];

/** @param {Draft} draft */
export function economicsForm(draft) {
  const attributes = {
    title: "Attributes",
    about:
      "The columns of the block models that flow through the complex, and the units that formulas get them in.",
    noun: "attribute",
    fresh: "%",
  };
  return [
    redrawn(
      slot(),
      () => draft.review.assumptions,
      () => [assumptions(draft)],
    ),
    card(
      "Economics",
      textField(draft, ["name"], "Name of the complex"),
      fields(
        numberField(draft, ["periods"], "Periods", { hint: "Years, quarters or any other length." }),
        textField(draft, ["period_years"], "Years in a period", {
          kind: BY_PERIOD,
          placeholder: "1",
          hint: "Such as 0.25, or 1; 1; 2. Rates are then for a year.",
        }),
        textField(draft, ["first_year"], "First year", { hint: "Labels the periods, as from 2030." }),
        textField(draft, ["discount_rate"], "Discount rate", { kind: rateIn(draft) }),
        choiceField(draft, ["cash_timing"], "Cash arrives", TIMING),
        textField(draft, ["currency"], "Currency", {
          placeholder: "$",
          hint: "A label. Nothing is converted.",
        }),
        choiceField(draft, ["money"], "Prices and costs are", MONEY, "The report states it."),
      ),
    ),
    riskCard(draft),
    listCard(draft, ["attributes"], attributes, (keys, name) =>
      line(draft, keys, choiceField(draft, keys, name, UNITS)),
    ),
  ];
}

/** @param {Draft} draft */
const riskCard = (draft) =>
  card(
    "Risk",
    muted(
      "The plan is made for the best mean over the scenarios. To give up some of the mean for safety, " +
        "put a weight on the worst of them.",
    ),
    placed(
      pair(
        textField(draft, ["downside", "share"], "Worst share of the scenarios", {
          kind: SHARE,
          hint: "Such as 0.2, for the worst fifth.",
        }),
        textField(draft, ["downside", "weight"], "Weight on the worst share", {
          kind: SHARE,
          hint: "From 0 to 1. The mean has the rest.",
        }),
      ),
      ["downside"],
    ),
    pair(
      textField(draft, ["risk_discount_rate"], "Risk discount rate", {
        kind: rateIn(draft),
        placeholder: "The discount rate",
        hint: "Discounts the cost of a miss. A higher one moves risk to later periods.",
      }),
      numberField(draft, ["scenarios"], "Most scenarios", {
        placeholder: "All",
        hint: "Caps the combinations of simulations and price paths.",
      }),
    ),
  );

/** @param {Draft} draft */
function assumptions(draft) {
  /** @type {string[]} */
  const all = draft.review.assumptions;
  /** @type {(text: string, label: string, sentences: string[]) => HTMLElement} */
  const check = (text, label, sentences) => {
    const click = () => {
      draft.state.checked.push(...sentences);
      draft.reshape().catch(() => {}); // the status tells of it
    };
    return element("button", { type: "button", class: "quiet", "aria-label": label, click }, text);
  };
  const lines = all.map((each) =>
    element("li", {}, each, check("Mark as checked", `Mark as checked: ${each}`, [each])),
  );
  return (
    all.length > 0 &&
    element(
      "section",
      { class: "notice assumptions", "aria-label": "Assumptions" },
      element(
        "div",
        { class: "row spread" },
        element("h2", {}, "The template assumed these"),
        check("Mark all as checked", "Mark all as checked", all),
      ),
      element(
        "p",
        {},
        "Put your own figures in their place. The complex warns of each until you replace it, or mark it as checked.",
      ),
      element("ul", {}, ...lines),
    )
  );
}

/** @type {(draft: Draft, keys: string[], field: HTMLElement) => HTMLElement} As the formulas use it. */
function withUnit(draft, [kind, name], field) {
  const id = `unit-${nameOf([kind, name])}`;
  const unit = following(element("small", { id, class: "echo" }), (node) => {
    const units = draft.review.units[kind];
    const start = kind === "parameters" ? "In " : "";
    node.textContent = Object.hasOwn(units, name) ? `${start}${units[name]}.` : "";
  });
  const control = field.querySelector("input, textarea");
  control?.setAttribute("aria-describedby", `${id} ${control.getAttribute("aria-describedby") ?? ""}`.trim());
  if (control) control.after(unit);
  else field.append(unit);
  return field;
}

/** @param {Draft} draft */
export function parametersForm(draft) {
  const list = {
    title: "Prices and parameters",
    about:
      "Numbers that formulas read by name. For one that changes by period, paste a row or a column from a " +
      "spreadsheet, or put ; between its values. The last value repeats.",
    noun: "parameter",
    fresh: "",
  };
  /** @type {(keys: string[], text: string, label: string, value: unknown) => HTMLElement} */
  const turn = (keys, text, label, value) => {
    const click = () => draft.swap(keys, value).catch(() => {}); // the status tells of it
    return element(
      "button",
      { type: "button", class: "quiet", id: `turn-${nameOf(keys)}`, "aria-label": label, click },
      text,
    );
  };
  const entry = (/** @type {string[]} */ keys, /** @type {string} */ name) => {
    if (!(draft.get(keys) instanceof Map)) {
      const field = textField(draft, keys, name, { kind: BY_PERIOD, stays: true });
      return line(
        draft,
        keys,
        withUnit(draft, keys, field),
        turn(keys, "From a file", `From a file: ${name}`, { file: "" }),
      );
    }
    const column = draft.get([...keys, "column"]) || name;
    return box(
      keys,
      [
        turn(keys, "As numbers", `As numbers: ${name}`, ""),
        renameButton(draft, keys),
        removeButton(draft, keys),
      ],
      withUnit(draft, keys, slot()),
      muted(
        `A row for each period, with the columns period, ${column}_1, ${column}_2 and so on: one for each equally likely path.`,
      ),
      fileButton(draft, [...keys, "file"], `Choose the file of ${name}, or drop it here`),
      fields(
        textField(draft, [...keys, "file"], "File", { stays: true }),
        textField(draft, [...keys, "column"], "Name in the file", { placeholder: name }),
        ...savedFields(draft, keys),
      ),
    );
  };
  return [listCard(draft, ["parameters"], list, entry)];
}

/** @param {Draft} draft */
export function curvesForm(draft) {
  const list = {
    title: "Curves",
    about:
      "Such as recovery by head grade. Give x and y on each line, or paste two columns from a spreadsheet or a CSV file. " +
      "A curve is straight between its points, and flat past its ends.",
    noun: "curve",
    fresh: "",
  };
  const entry = (/** @type {string[]} */ keys, /** @type {string} */ name) => {
    const looks = { kind: POINTS, lines: 6, stays: true, hint: `A formula calls it as ${name}(x).` };
    return line(draft, keys, withUnit(draft, keys, textField(draft, keys, name, looks)));
  };
  return [listCard(draft, ["curves"], list, entry)];
}
