/** What can be asked for, and how the form's values become the request. */

import { ApiError } from "../../api.js";
import { METHODS, SPREAD, STUDIES, searches } from "../run-labels.js";

/** @typedef {Record<string, any>} Values By the controls' names: text, or a tick box's state. */

/** The choice of plan that stands for uploaded files. */
export const FROM_FILES = "files";

/** The name of a tornado chart's tick box is this, and then that of what it varies. */
export const VARY = "vary-";

/** @type {(values: Values) => boolean} Only a complex with assumed uncertainty has a spread to vary. */
export const isAssumed = (values) => VARY + SPREAD in values;

/** @type {Record<string, { title: string, about: string, settings: (values: Values) => object }>} */
export const KINDS = {
  optimize: {
    title: "Make a plan",
    about: "Find the schedule and the policy that earn most.",
    settings: ({ method, seeds }) => ({ method, seeds: Number(seeds) }),
  },
  start_from: {
    title: "Start from a plan",
    about: "Improve an existing plan, and hold its first periods if they are committed.",
    settings: ({ start_from, hold, seeds }) => ({ start_from, hold: Number(hold), seeds: Number(seeds) }),
  },
  evaluate: {
    title: "Evaluate a plan",
    about: "See what an existing schedule earns under uncertainty, and which rules it breaks.",
    settings: ({ evaluate }) => ({ evaluate }),
  },
  compare: {
    title: STUDIES.compare,
    about: "Study what planning for uncertainty gains over the usual ways, in equal time.",
    settings: (values) => ({
      methods: Object.keys(METHODS).filter((method) => values[`with-${method}`]),
      spreads: isAssumed(values) ? numbersIn(values.spreads, "spreads") : undefined,
    }),
  },
  simulations: {
    title: STUDIES.simulations,
    about: "Study whether more simulations would give a better plan.",
    settings: ({ method, counts, repeats }) => ({
      method,
      counts: anyNumbersIn(counts, "counts"),
      seeds: Number(repeats),
    }),
  },
  sensitivity: {
    title: STUDIES.sensitivity,
    about: "Study how the value moves with one price, cost, limit, rate or purchase.",
    settings: ({ parameter, values, percent, plan, method }) => ({
      parameter,
      values: numbersIn(values, "values"),
      percent: percent === "true",
      ...planOf(plan, method),
    }),
  },
  tornado: {
    title: STUDIES.tornado,
    about: "Study which of prices, costs, capital and the discount rate matters most.",
    settings: (values) => ({
      parameters: Object.keys(values)
        .filter((name) => name.startsWith(VARY) && values[name])
        .map((name) => name.slice(VARY.length)),
      swing: Number(values.swing),
      ...planOf(values.plan, values.method),
    }),
  },
  downside: {
    title: STUDIES.downside,
    about: "Study what it costs to make the worst outcomes better.",
    settings: ({ weights, share }) => ({
      weights: numbersIn(weights, "weights"),
      share: share ? Number(share) : undefined,
    }),
  },
  shells: {
    title: STUDIES.shells,
    about: "Find nested pits to design phases from, and how likely each block is to lie in the pit.",
    settings: ({ factors }) => ({ factors: anyNumbersIn(factors, "factors") }),
  },
};

/** @type {(plan: string, method: string) => object} */
const planOf = (plan, method) =>
  ["once", "again"].includes(plan) ? { method, optimize_again: plan === "again" } : { plan };

/** @type {Values} */
export const DEFAULTS = {
  kind: "optimize",
  seconds: 60,
  seed: 0,
  seeds: 1,
  repeats: 3,
  hold: 0,
  values: "-20 -10 10 20",
  spreads: "0.5 1 2",
  swing: 20,
  weights: "0 0.25 0.5 0.75 1",
  ...Object.fromEntries(Object.keys(METHODS).map((method) => [`with-${method}`, true])),
};

/**
 * @param {Values} values
 * @returns {Record<string, any>} All but the complex's id.
 */
export function requestOf(values) {
  const { kind, complex_version, name, seconds, iterations, seed, threads, downstream } = values;
  const search = {
    ...(iterations ? { iterations: Number(iterations) } : { seconds: Number(seconds) }),
    seed: Number(seed),
    threads: threads ? Number(threads) : undefined,
    downstream,
  };
  return {
    kind: kind in STUDIES ? kind : undefined,
    complex_version: Number(complex_version),
    name: name.trim() || undefined,
    ...(searches(values) && search),
    ...KINDS[kind].settings(values),
  };
}

/** @type {(run: import("../../api.js").Run) => Values} */
export const valuesOfRun = ({ options, complex_version, seeds, plan }) => ({
  ...options,
  complex_version,
  seeds,
  ...(plan && { kind: plan.use, [plan.use]: plan.run_id ?? FROM_FILES, hold: plan.hold }),
});

/** @type {(study: import("../../api.js").Study) => Values} */
export const valuesOfStudy = ({ kind, complex_version, settings: { options, methods, ...its } }) => ({
  ...options,
  ...(methods &&
    Object.fromEntries(Object.keys(METHODS).map((each) => [`with-${each}`, methods.includes(each)]))),
  kind,
  complex_version,
  ...Object.fromEntries(
    ["counts", "values", "spreads", "weights", "factors"].map((list) => [list, its[list]?.join("; ")]),
  ),
  ...Object.fromEntries(its.parameters?.map((/** @type {string} */ name) => [VARY + name, true]) ?? []),
  swing: its.swing,
  share: its.share,
  repeats: its.seeds,
  parameter: its.parameter,
  percent: its.percent,
  plan: its.plan ?? (its.optimize_again ? "again" : "once"),
});

/** @type {(text: string, place: string) => number[] | undefined} Empty leaves it to the study. */
const anyNumbersIn = (text, place) => (text.trim() ? numbersIn(text, place) : undefined);

/**
 * A comma between digits could part numbers, thousands or decimals, so it is refused.
 * @param {string} text
 * @param {string} place
 */
function numbersIn(text, place) {
  const words = text
    .replaceAll("−", "-")
    .split(/,?(?:[\s;]+|$)/)
    .filter(Boolean);
  const wrong = words.find((word) => !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i.test(word));
  const split = splitNumber(text);
  if (!wrong && !split) return words.map(Number);
  const message = wrong
    ? `Put spaces between the numbers, and no comma or unit in them: ${wrong} is unclear.`
    : `${split} may be one number or two. Write it with no space in it, or put ; between the numbers.`;
  throw new ApiError(422, { detail: message, problems: [{ file: "", line: null, place, message }] });
}

/**
 * A space may part thousands too. `100 200 300` is a list, as it keeps rising, but `7 500 9 250` is unclear.
 * @param {string} text
 */
function splitNumber(text) {
  const certain = text.match(/\d+(\s0\d\d|[\u00a0\u2009\u202f]\d{3})(?!\d)/);
  const possible = text.match(/(?<![\d.])\d{1,3} \d{3}(?![\d.])/);
  const numbers = text
    .split(/[\s;,]+/)
    .filter(Boolean)
    .map(Number);
  const steps = numbers.slice(1).map((each, at) => Math.sign(each - numbers[at]));
  return (certain ?? (new Set(steps).size > 1 || text.includes(";") ? possible : null))?.[0];
}
