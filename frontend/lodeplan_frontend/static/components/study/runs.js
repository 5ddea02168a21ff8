import { card, linkButton, row } from "../../dom.js";
import { MOST_RUNS } from "../compare/lineup.js";
import { moneyOf, runLink, statusBadge } from "../run-labels.js";
import { scrolling, table } from "../table.js";

/** @param {import("../../api.js").Study} study */
export function studyRuns({ runs, summary }) {
  if (!runs.length) return null;
  const list = table(runs, [
    { title: "Run", cell: runLink },
    { title: "Status", cell: statusBadge },
    { title: "Note", cell: ({ error, phase }) => error ?? phase },
    {
      title: "Objective in optimization",
      cell: ({ best_objective: best }) => best !== null && moneyOf(best, summary),
      right: true,
    },
  ]);
  const done = runs.filter(({ status }) => status === "succeeded").map(({ id }) => id);
  const comparable = done.length > 1 && done.length <= MOST_RUNS;
  const compare = comparable && row(linkButton("Compare these runs", `#/compare?runs=${done}`));
  return card("Its runs", scrolling("Table of its runs", list), compare);
}
