/** The runs that are compared, each with its headline figures. */

import { here } from "../../address.js";
import { element, muted, row } from "../../dom.js";
import { counted, money } from "../../format.js";
import { figures } from "../figures.js";
import { runLink, runName, runSettings } from "../run-labels.js";

/** @typedef {import("../../api.js").Run} Run */

export const MOST_RUNS = 6;

/** @param {Pick<Run, "id">[]} runs */
export const withRuns = (runs) => here({ runs: runs.map(({ id }) => id).join(",") || null, page: null });

/** @param {Run[]} runs */
export const lineup = (runs) =>
  element("div", { class: "lineup" }, ...runs.map((run, at) => entrant(run, at, runs)));

/**
 * @param {Run} run
 * @param {number} at
 * @param {Run[]} runs
 */
function entrant(run, at, runs) {
  const summary = /** @type {import("../../api.js").Summary} */ (run.summary);
  const { npv } = summary.validation ?? summary;
  const life = Math.max(...Object.values(summary.mines).map((mine) => mine.last_period));
  const [letter, others] = [String.fromCharCode(65 + at), runs.filter((other) => other !== run)];
  /** @type {(text: string, order: Run[]) => HTMLElement} */
  const change = (text, order) =>
    element("a", { href: withRuns(order), "aria-label": `${text}: ${runName(run)}` }, text);
  const spread = `P10 to P90: ${money(npv.p10, summary.currency)} to ${money(npv.p90, summary.currency)}`;
  const processing = summary.last_processing_period;
  return element(
    "section",
    { class: "card", "aria-label": `Run ${letter}` },
    element("h2", {}, element("span", { class: "badge" }, letter), " ", runLink(run)),
    muted(`${run.complex_name}, version ${run.complex_version}. ${runSettings(run)}`),
    figures({
      [`Mean NPV, ${summary.validation ? "in validation" : "not validated"}`]: [
        money(npv.mean, summary.currency),
        spread,
      ],
    }),
    element(
      "p",
      {},
      `Mine life: ${counted(life, "period")}`,
      processing ? `; processing to period ${processing}` : "",
    ),
    row(
      at ? change("Make it the baseline", [run, ...others]) : muted("The baseline"),
      change("Take out", others),
    ),
  );
}
