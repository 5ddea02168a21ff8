/** The controls of the form for a run or a study. Their names are those of the API, where it has one. */

import { card, element } from "../../dom.js";
import { moment } from "../../format.js";
import { checkbox, field, select } from "../field.js";
import { METHODS, runName, STUDIES, searches } from "../run-labels.js";
import { FROM_FILES, isAssumed, KINDS } from "./kinds.js";

/**
 * @typedef {import("./kinds.js").Values} Values
 * @typedef {import("../field.js").Choices} Choices
 * @typedef {[node: HTMLElement, applies: (values: Values) => unknown]} Condition
 */

const DOWNSTREAM = {
  auto: "Automatic",
  annealing: "Annealing",
  de: "Differential evolution",
  pso: "Particle swarm",
  gradient: "Gradients",
};
const KEEP_A_PLAN = ["sensitivity", "tornado"];
const METHOD =
  "Stochastic plans on all the simulations. The others plan on their average: deterministic all at once, sequential by pit, pushbacks and schedule.";

/** @type {(name: string, attributes: import("../../dom.js").Attributes) => HTMLInputElement} */
const numeric = (name, attributes) =>
  element("input", { name, type: "number", required: true, ...attributes });
/** @type {(name: string, attributes?: import("../../dom.js").Attributes) => HTMLInputElement} */
const text = (name, attributes) => element("input", { name, autocomplete: "off", ...attributes });
/** @param {import("../../dom.js").Child[]} fields */
const thirds = (...fields) => element("div", { class: "thirds" }, ...fields);

/**
 * @param {import("../../api.js").Complex[]} versions
 * @param {import("../../api.js").Run[]} finished Those whose plans can be used.
 * @returns {{ cards: HTMLElement[], conditions: Condition[] }}
 */
export function runFields(versions, finished) {
  /** @type {Condition[]} */
  const conditions = [];
  /** @type {(applies: Condition[1] | string[], node: HTMLElement) => HTMLElement} */
  const only = (applies, node) => {
    conditions.push([node, Array.isArray(applies) ? ({ kind }) => applies.includes(kind) : applies]);
    return node;
  };
  /** @type {Choices} */
  const saved = versions.map(({ version, latest_version, saved_at }) => [
    version,
    `Version ${version}${version === latest_version ? " (latest)" : ""}, ${moment(saved_at)}`,
  ]);
  /** @type {Choices} */
  const plans = finished.map((run) => [
    run.id,
    `${runName(run)}${run.study_id ? " in a study" : ""}, of ${run.complex_name} version ${run.complex_version}, ${moment(run.created_at)}`,
  ]);

  const what = [
    field("Version of the complex", select("complex_version", saved)),
    only(choosesMethod, field("Method", select("method", Object.entries(METHODS)), METHOD)),
    ...planFields(plans, only),
    ...studyFields(plans, only),
  ];
  const [cards, name] = [
    [kindChoice()],
    field("Name", text("name", { maxlength: 200 }), "Optional, to find it by."),
  ];
  cards.push(card("Settings", thirds(name, ...what)), only(searches, card("Search", ...searchFields(only))));
  return { cards, conditions };
}

/** @typedef {(applies: Condition[1] | string[], node: HTMLElement) => HTMLElement} Only */

/** @param {Values} values */
const choosesMethod = ({ kind, plan }) =>
  KEEP_A_PLAN.includes(kind) ? ["once", "again"].includes(plan) : ["optimize", "simulations"].includes(kind);

function kindChoice() {
  const options = Object.entries(KINDS).map(([value, { title, about }]) =>
    element(
      "label",
      { class: "option" },
      element("input", { type: "radio", name: "kind", value }),
      element("strong", {}, title),
      element("span", { class: "muted" }, about),
    ),
  );
  const group = element(
    "div",
    { class: "thirds", role: "radiogroup", "aria-label": "What to do" },
    ...options,
  );
  return card("What to do", group);
}

/** @type {(plans: Choices, only: Only) => HTMLElement[]} */
function planFields(plans, only) {
  /** @type {Choices} */
  const sources = [...plans, [FROM_FILES, "From my own files"]];
  const files = element("input", { type: "file", name: "files", multiple: true, required: true });
  const formats = "Coordinates and a period for each block, in a file for each mine; or a result's zip.";
  return [
    only(["start_from"], field("Plan to start from", select("start_from", sources))),
    only(["evaluate"], field("Plan to evaluate", select("evaluate", sources))),
    only((values) => values[values.kind] === FROM_FILES, field("Schedule files", files, formats)),
    only(
      ["start_from"],
      field("Periods to hold", numeric("hold", { min: 0 }), "The first periods stay as they are."),
    ),
  ];
}

/** @type {(plans: Choices, only: Only) => HTMLElement[]} */
function studyFields(plans, only) {
  const methods = element(
    "fieldset",
    { name: "methods" },
    element("legend", {}, "Methods"),
    ...Object.entries(METHODS).map(([method, title]) => checkbox(title, { name: `with-${method}` })),
  );
  const counts = "With spaces between them. Empty: 1 2 5 10 … and all.";
  const repeats = numeric("repeats", { min: 1, max: 20 });
  const scales = select("percent", Object.entries({ true: "Changes, in percent", false: "New values" }));
  const kept = select("plan", [
    ["once", "Make one plan, and keep it"],
    ["again", "Make a new plan for each value"],
    ...plans.map(([id, title]) => /** @type {Choices[0]} */ ([id, `Keep ${title}`])),
  ]);
  const boxes = element("div", { class: "scrolling" });
  boxes.style.maxHeight = "14em";
  const varied = element("fieldset", { name: "parameters" }, element("legend", {}, "What to change"), boxes);
  const spreads = "Multiples of the assumed spread. Each takes one more search.";
  const swing = numeric("swing", { min: 1, max: 100, step: "any" });
  const weights = "From 0, the mean alone, to 1, the worst share alone. Each gets a plan.";
  const share = numeric("share", { required: false, min: 0, max: 1, step: "any" });
  const factors = "Shares of the revenue, with spaces between them. Empty: 0.1 to 1 by 0.05, 1.1 and 1.2.";
  return [
    only(["compare"], methods),
    only(
      (values) => values.kind === "compare" && isAssumed(values),
      field("Spreads", text("spreads", { required: true }), spreads),
    ),
    only(["simulations"], field("Numbers of simulations", text("counts"), counts)),
    only(["simulations"], field("Seeds for each number", repeats, "To tell a real gain from chance.")),
    only(["sensitivity"], field("What to vary", element("select", { name: "parameter", required: true }))),
    only(["sensitivity"], field("Values", text("values", { required: true }), "With spaces between them.")),
    only(["sensitivity"], field("The values are", scales)),
    only(["tornado"], varied),
    only(["tornado"], field("Down and up by (%)", swing, "Each changes alone.")),
    only(
      KEEP_A_PLAN,
      field("Plan", kept, "A kept plan shows the risk; new plans, what replanning wins back."),
    ),
    only(["downside"], field("Weights", text("weights", { required: true }), weights)),
    only(
      ["downside"],
      field("Worst share", share, "0.2 is the worst fifth. Empty: the complex's own, or 0.2."),
    ),
    only(["shells"], field("Revenue factors", text("factors"), factors)),
  ];
}

/** @param {Only} only */
function searchFields(only) {
  const seconds = numeric("seconds", { min: 0.1, step: "any" });
  const seed = numeric("seed", { min: 0, max: Number.MAX_SAFE_INTEGER });
  const optional = { required: false, min: 1, max: Number.MAX_SAFE_INTEGER };
  const streams = select("downstream", Object.entries(DOWNSTREAM));
  const usual = thirds(
    only(
      ({ iterations }) => !iterations,
      field("Seconds", seconds, "For the search. Reading and validation come on top."),
    ),
    field("Seed", seed, "Another seed gives another search."),
    only(
      ["optimize", "start_from"],
      field(
        "Number of seeds",
        numeric("seeds", { min: 1, max: 20 }),
        "Each is a search of its own. The best plan is kept.",
      ),
    ),
  );
  const more = thirds(
    field(
      "Iterations",
      numeric("iterations", optional),
      "In place of seconds, for a plan that repeats exactly.",
    ),
    field("Threads", numeric("threads", optional), "Empty: every core of the worker."),
    field("Stream optimizer", streams, "Chooses what stockpiles and products send where."),
  );
  return [
    only(
      Object.keys(STUDIES),
      element("p", { class: "muted" }, "These settings are for each of the study's runs."),
    ),
    usual,
    element("details", {}, element("summary", {}, "More options"), more),
  ];
}
