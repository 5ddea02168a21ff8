import { bullets, card } from "../../dom.js";
import { counted, money, number, percent } from "../../format.js";
import { figures } from "../figures.js";

const FEW_SCENARIOS = 10; // with fewer, P10 and P90 cut off no tenth of them

/** @param {number} scenarios */
export function aboutBands(scenarios) {
  if (scenarios === 1) return "There is one scenario, so the charts show no spread.";
  return scenarios < FEW_SCENARIOS
    ? `A band runs from P10 to P90, which are interpolated between only ${scenarios} scenarios.`
    : "A band runs from P10 to P90: one scenario in ten lies below it, and one in ten above.";
}

/**
 * What a finished run found, validation first.
 * @param {import("../../api.js").Summary} summary
 */
export function answer({ validation, forecast, periods, mines, targets, headline, currency, ...summary }) {
  const { npv, scenarios } = validation ?? summary;
  const life = Math.max(...Object.values(mines).map((mine) => mine.last_period));
  /** @type {Parameters<typeof figures>[0]} */
  const shown = {
    "Mean NPV": [
      money(npv.mean, currency),
      `${summary.indicators?.npv_after_tax ? "after tax, " : ""}${validation ? "in validation" : "not validated"}, ${counted(scenarios, "scenario")}`,
    ],
  };
  const within = scenarios < FEW_SCENARIOS ? `of only ${scenarios} scenarios` : "8 scenarios in 10";
  if (scenarios > 1)
    shown["P10 to P90"] = [`${money(npv.p10, currency)} to ${money(npv.p90, currency)}`, within];
  const processing = summary.last_processing_period;
  const notes = [
    periods && `of ${number(summary.horizon ?? periods)} planned`,
    processing && `processing to period ${processing}`,
  ];
  const planned = notes.filter(Boolean).join("; ");
  const years = summary.period_years?.slice(0, life).reduce((sum, length) => sum + length, 0);
  shown["Mine life"] =
    years === undefined
      ? [counted(life, "period"), planned]
      : [counted(Number(years.toFixed(2)), "year"), `${counted(life, "period")} ${planned}`];
  if (forecast) shown["Forecast NPV"] = [money(forecast.npv, currency), "on the estimated model"];
  if (targets?.length && targets[0].chance_met < 1) {
    const [{ location, quantity, chance_met }] = targets;
    shown["Target most at risk"] = [`${percent(chance_met, 1)} met`, `${quantity} at ${location}`];
  }
  const stopped = summary.stopped_early
    ? ["The search was stopped early, so a longer one may earn more."]
    : [];
  const sentences = [...new Set([...(headline ?? []), ...stopped])]; // an early headline does not tell of a stop
  return card("What the plan earns", figures(shown), sentences.length > 0 && bullets(sentences));
}
