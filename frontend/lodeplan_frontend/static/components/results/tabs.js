/** A finished run, tab by tab. */

import { api } from "../../api.js";
import { muted } from "../../dom.js";
import { chart, charts } from "../chart.js";
import { notice, warnings } from "../notices.js";
import { sheet } from "../sheet.js";
import { tabs } from "../tabs.js";
import { aboutBands, answer } from "./answer.js";

/**
 * @typedef {import("../../dom.js").Child} Child
 * @typedef {{ title: string, has?: unknown, show: () => Child[] | Promise<Child[]> }} Tab
 */

const WIDE = /^(cash-lines|sankey|bottlenecks|handover-)/;
const ASSUMED = "The uncertainty of this run is assumed, and is no conditional simulation.";
const POLICY =
  "A block's destination depends on its grades, which are known only when it is mined. Where one grade decides, its cut-off is drawn.";

/**
 * @param {import("../../api.js").Run} run
 * @param {import("../../api.js").Summary} summary
 * @param {import("../../main.js").Visit} visit
 */
export async function runResults(run, summary, visit) {
  const path = `/runs/${run.id}`;
  const bands = aboutBands((summary.validation ?? summary).scenarios);
  /** @param {string} part */
  const get = (part) => api.get(`${path}/${part}`, visit.signal);
  /** @type {[string[], Record<string, import("../sheet.js").Sheet>, import("../../api.js").StoredFile[]]} */
  const [names, sheets, files] = await Promise.all([get("charts"), get("sheets"), get("files")]);

  /** @param {string[]} starts Of the charts' names. */
  const named = (...starts) => starts.flatMap((start) => names.filter((name) => name.startsWith(start)));
  /** @param {string[]} some */
  const draw = (some) =>
    charts(
      ...some.map((name) => chart(`${path}/charts/${name}`, name, visit.signal, { wide: WIDE.test(name) })),
    );
  /** @param {string[]} starts Of the tables' names. */
  const tables = (...starts) =>
    starts.flatMap((start) =>
      Object.keys(sheets)
        .filter((name) => name.startsWith(start))
        .sort()
        .map((name) => sheet(sheets[name])),
    );

  /** @type {Record<string, Tab>} */
  const all = {
    overview: {
      title: "Overview",
      show: () => [
        answer(summary),
        warnings(summary.warnings),
        ...tables("broken-rules"),
        draw(named("cumulative-npv", "npv-")),
        muted(bands),
        ...tables("value", "indicators", "basis", "mines", "pushbacks"),
        draw(named("handover-")),
      ],
    },
    targets: {
      title: "Targets",
      has: named("target-").length,
      show: () => [
        ...tables("targets"),
        draw(named("specification-", "target-")),
        muted(bands),
        ...tables("specifications"),
      ],
    },
    bottlenecks: {
      title: "Bottlenecks",
      has: named("bottlenecks").length,
      show: () => [...tables("what-to-change"), draw(named("bottlenecks")), ...tables("bottlenecks")],
    },
    cash: {
      title: "Cash",
      show: () => [draw(named("cash-lines", "cash-flow")), ...tables("statement", "cash")],
    },
    purchases: {
      title: "Purchases",
      has: sheets.purchases,
      show: () => [draw(named("capacity-")), ...tables("purchases")],
    },
    production: {
      title: "Production",
      has: sheets.production,
      show: () => tables("production", "inventory-"),
    },
    tonnes: {
      title: "Tonnes and grades",
      has: named("sankey", "tonnes-", "grade-").length,
      show: () => [draw(named("sankey", "stockpiles", "tonnes-", "grade-"))],
    },
    quantity: {
      title: "Any quantity",
      show: async () => [
        ...(await (await import("./quantity.js")).quantityTab(path, visit.signal)),
        muted(bands),
      ],
    },
    policy: {
      title: "Policy",
      has: named("policy-").length,
      show: () => [
        muted(POLICY),
        draw(names.filter((name) => /^(policy|cut-off)-/.test(name))),
        ...tables("cut-offs", "nearest-cut-offs"),
      ],
    },
    pit: {
      title: "Pit",
      show: async () => (await import("../pit/tab.js")).pitTab(run, visit),
    },
    benches: {
      title: sheets.phases ? "Phases" : "Benches",
      has: named("benches-").length,
      show: () => [...tables("phases"), draw(named("benches-")), ...tables("workings", "by-bench")],
    },
    periods: { title: "By period", has: sheets.periods, show: () => tables("periods") },
    downloads: {
      title: "Downloads",
      show: async () => (await import("./downloads.js")).downloadsTab(path, files),
    },
    record: {
      title: "This run",
      show: async () => [...(await import("./record.js")).recordTab(run, visit), ...tables("record")],
    },
  };
  const offered = Object.entries(all).filter(([, tab]) => !("has" in tab) || tab.has);
  const { nav, chosen } = tabs(Object.fromEntries(offered.map(([name, { title }]) => [name, title])));
  return {
    content: [summary.assumed && notice(ASSUMED), nav, ...(await all[chosen].show())],
    report: files.some(({ name }) => name === "report.html"),
  };
}
