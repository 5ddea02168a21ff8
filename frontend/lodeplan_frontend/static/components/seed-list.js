import { card, muted } from "../dom.js";
import { moneyOf, runLink, statusBadge } from "./run-labels.js";
import { table } from "./table.js";

/**
 * The searches of a run with several seeds.
 * @param {import("../api.js").Run} run
 */
export function seedList({ runs, summary }) {
  if (!runs.length) return null;
  const list = table(runs, [
    { title: "Search", cell: ({ id, seed }) => runLink({ id, name: `Seed ${seed}` }) },
    { title: "Status", cell: statusBadge },
    {
      title: "Note",
      cell: ({ seed, error, phase }) => (seed === summary?.options.seed ? "Kept" : (error ?? phase)),
    },
    {
      title: "Objective",
      cell: ({ best_objective: best }) => best !== null && moneyOf(best, summary),
      right: true,
    },
  ]);
  return card(
    "Seeds",
    list,
    muted("The plan with the best objective on the optimization simulations is kept."),
  );
}
