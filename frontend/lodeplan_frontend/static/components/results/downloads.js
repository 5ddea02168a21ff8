import { ROOT } from "../../api.js";
import { card, element, row } from "../../dom.js";
import { bytes } from "../../format.js";
import { table } from "../table.js";

/** @type {Record<string, string>} By a file's name, without its folder, number and ending. */
const HOLDS = {
  report: "The answer with its charts, in one page that works offline",
  scheduled: "Your own rows, with each one's period and destination",
  surfaces: "The pit at the end of each period, as DXF",
  blocks: "The mined blocks as VTK solids, for ParaView and the like",
  "blocks.omf": "Every block with its period and destination, as OMF 1",
  schedule: "Each block's period",
  groups: "The groups of like blocks that the policy routes",
  policy: "Each group's destination, by period",
  periods: "The table by period",
  production: "Ore, waste, feed, grades and metal by period: mean, P10 and P90",
  cash_flow: "The cash flow statement: mean, P10 and P90",
  indicators: "NPV, IRR, payback, peak funding and unit costs",
  inventory: "Tonnes, grades and metal by destination, material and class",
  basis: "What the figures rest on, and what was inferred",
  investments: "How many of each investment are bought in each period",
  purchases: "What is bought, its cost, and when it serves",
  closure: "The last period",
  cutoffs: "Each destination's cut-off grade, by period",
  nearest_cutoffs: "The cut-off grades that come nearest to the policy",
  benches: "Tonnes and grades by phase, bench and period",
  phases: "The pit at the end of each phase, as DXF",
  specifications: "The chance that all of a location's grade targets hold at once",
  risk: "P10, P50, P90 and the chance of meeting the target, for every quantity",
  flows: "Every quantity, in every scenario and period",
  values: "Each scenario's NPV and penalties",
  scenarios: "Which simulations make up each scenario",
  streams: "What stockpiles and products send where",
  streams_without_foresight: "The same, under one rule that sees only the past",
  forecast: "Every quantity, on the estimated model",
  bottlenecks: "What more room at each limit is worth",
  broken_rules: "Every block that breaks a mining rule",
  "summary.xlsx": "The report's tables, as an Excel workbook",
  "summary.json": "The main figures and settings, for programs",
};

/** @type {Record<string, RegExp>} A file goes under the first that fits. */
const GROUPS = {
  "To read": /^[^/]+\.(html|xlsx)$/,
  "For mining software": /^mines\//,
  "The plan, and its optimization simulations": /^[^/]+$/,
  "Its validation simulations": /./,
};

/**
 * @param {string} path The run's, in the API.
 * @param {import("../../api.js").StoredFile[]} files
 */
export function downloadsTab(path, files) {
  /** @param {string} name */
  const groupOf = (name) => Object.keys(GROUPS).find((title) => GROUPS[title].test(name));
  /** @param {string} name */
  const link = (name) => element("a", { href: `${ROOT}${path}/files/${name}`, download: true }, name);
  const groups = Object.keys(GROUPS).map((title) => {
    const some = files.filter(({ name }) => groupOf(name) === title && !name.endsWith("/view.parquet"));
    const list = table(some, [
      { title: "File", cell: ({ name }) => link(name) },
      { title: "What it holds", cell: ({ name }) => holds(name.split("/").at(-1) ?? "") },
      { title: "Size", cell: ({ size }) => bytes(size), right: true },
    ]);
    list.className = "files";
    return some.length > 0 && card(title, list);
  });
  const zip = { class: "button", href: `${ROOT}${path}/results.zip`, download: true };
  return [row(element("a", zip, "Download all as a zip")), ...groups];
}

/** @param {string} name */
const holds = (name) => HOLDS[name] ?? HOLDS[name.replace(/(_\d+)?\.\w+$/, "")];
