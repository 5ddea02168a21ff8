/** What a finished run found, validation first. */

import { card, element, muted } from "../dom.js";
import { counted, money, number, percent } from "../format.js";
import { figures } from "./figures.js";
import { table } from "./table.js";

/** @typedef {import("../api.js").Summary} Summary */

/** @param {Summary} summary */
export function answer(summary) {
  const { npv, objective, scenarios } = summary.validation ?? summary;
  const basis = summary.validation
    ? `Over ${counted(scenarios, "validation scenario")}, from simulations that the search never saw.`
    : `Over the ${counted(scenarios, "scenario")} that the plan was made for, which flatters it. For an honest figure, give a mine some simulations to validate on.`;
  return card(
    "What the plan earns",
    figures({
      "NPV P10": money(npv.p10),
      "NPV P50": money(npv.p50),
      "NPV P90": money(npv.p90),
      "Objective (mean NPV less penalties)": money(objective),
    }),
    muted(`${basis} One scenario in ten lies below P10, and one in ten above P90.`),
  );
}

/** @param {Summary} summary */
export function details(summary) {
  const tables = [earnings(summary), mines(summary)].map((each) => element("div", {}, each));
  const foresight =
    "Streams are chosen for each scenario, knowing its future. Without foresight, one rule that sees only the past serves all.";
  return card("Details", ...tables, summary.without_foresight && muted(foresight));
}

/** @param {Summary} summary */
function earnings(summary) {
  const sets = [
    ...(summary.validation ? [{ name: "Validation", ...summary.validation }] : []),
    { ...summary, name: "Optimization" },
  ];
  return table(sets, [
    { title: "Simulations", cell: ({ name }) => name },
    { title: "Scenarios", cell: ({ scenarios }) => number(scenarios), right: true },
    { title: "Mean NPV", cell: ({ npv }) => number(npv.mean), right: true },
    { title: "Penalties", cell: ({ penalty }) => number(penalty), right: true },
    { title: "Objective", cell: ({ objective }) => number(objective), right: true },
    { title: "Objective without foresight", cell: withoutForesight, right: true },
  ]);
}

/** @param {import("../api.js").Earnings} earnings */
function withoutForesight({ without_foresight: blind }) {
  if (!blind) return "–";
  return number(blind.objective) + (blind.meets_hard_targets ? "" : ", but misses a hard target");
}

/** @param {Summary} summary */
function mines(summary) {
  const rows = Object.entries(summary.mines).map(([name, mined]) => ({ ...mined, name }));
  return table(rows, [
    { title: "Mine", cell: ({ name }) => name },
    { title: "Blocks", cell: ({ blocks }) => number(blocks), right: true },
    { title: "Mined", cell: ({ blocks_mined }) => number(blocks_mined), right: true },
    { title: "Last period", cell: ({ last_period }) => number(last_period || null), right: true },
    {
      title: "In patches of the mining width",
      cell: ({ in_patches }) => (typeof in_patches === "number" ? percent(in_patches, 1) : "–"),
      right: true,
    },
  ]);
}
