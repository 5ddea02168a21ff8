/** The engine's messages name a definition's keys. Beside the forms, they name the fields instead. */

import { address } from "../../address.js";

const READING = {
  block_size: "Block size",
  first_centre: "Centre of the first cell",
  first_index: "Indices count from",
  reversed: "Rows or indices run against",
  reblock: "Merge into blocks of",
  grid: "Grid and block size",
  columns: "Columns",
  units: "Attributes and units",
  defaults: "Attributes and units",
  decimal: "Decimal mark",
  encoding: "Encoding",
  sheet: "Sheet, or OMF element",
  missing: "More marks of a missing value",
  air: "Materials that are air",
  counts: "Cells, if the file has no coordinates",
  coordinates: "Coordinates mark",
  azimuth: "Azimuth of the y axis",
};
const OF_A_MINE = {
  ...READING,
  materials: "Materials",
  groups: "Groups",
  simulations: "Simulations to plan on",
  validate: "Simulations to validate on",
  slope: "Slope (degrees)",
  zones: "Slopes by zone",
  zone_column: "Column of zones",
  mining_width: "Mining width",
  sinking_rate: "Sinking rate",
  precedence: "Precedence file",
  fixed_period: "Column of a fixed schedule",
  earliest_period: "Column of earliest periods",
  latest_period: "Column of latest periods",
  phases: "Phases",
  mined: "Already mined",
  first_period: "Those columns start at",
  pillar: "Pillar against another mine",
  same_as: "Simulations",
  derived: "Derived columns",
  assume: "Assumed uncertainty",
  cutoff_on: "Cut-off on",
  category: "Resource categories",
  inventory_by: "Also split the inventory by",
  topography: "Topography",
  restrict: "Keep out",
  force: "Must be mined",
  waste_fill: "Fill with waste",
};
const OF_THE_COMPLEX = { scenarios: "Most scenarios", attributes: "Attributes", downside: "Risk" };
/** A definition's own checks put keys in plain quotes, as they do the planner's names. So these go by phrase. */
const PHRASES = {
  "needs 'over', the cost of one unit of miss, or 'hard: true'":
    "needs a cost for each unit over, or a tick at “Hard”",
  "needs 'under', the cost of one unit of miss, or 'hard: true'":
    "needs a cost for each unit under, or a tick at “Hard”",
  "needs 'min', 'max' or both": "needs “At least”, “At most” or both",
  "without 'min'": "without “At least”",
  "without 'max'": "without “At most”",
  "without 'to'": "without “Sends to”",
  "without 'zones'": "without a zone",
  "its 'periods'": "“Only in periods”",
  "needs 'zone_column'": "needs “Column of zones”",
  "that 'fixed_period' gives": "that “Column of a fixed schedule” gives",
  "with 'groups: blocks'": "with blocks as “Groups”",
  "has 'to' or 'products'": "passes its whole feed on or has products",
  "with 'products', each product takes its own 'delay'": "each product takes its own delay",
  "under 'formulas'": "under “Formulas”",
  "under 'site'": "on the Site tab",
  "its 'when'": "“Only when”",
  "give both 'min' and 'max'": "give both “At least” and “At most”",
  "or null for no bound": "or leave it empty",
  "; write null": "",
  "as 'most' is": "as “Most to buy” is",
  "with 'most: 0'": "with 0 as “Most to buy”",
  "needs 'slope'": "needs a slope",
  "needs 'optimize', or 'same_as'": "needs simulations to plan on",
  "needs 'simulations', to say how many to assume, as in {optimize: 1-10, validate: 11-20}":
    "needs “Simulations to plan on”, such as 1-10, to say how many to assume",
  "give the definition 'downside: {share: 0.1, weight: 0.3}'": "use “Risk” on the Economics tab",
  "`materials` are": "materials have the codes",
};

/** @param {string} message */
export function inFormWords(message) {
  const { path, query } = address();
  const tab = path.endsWith("/edit") && (query.get("tab") ?? "economics");
  if (tab === "yaml") return message;
  /** @type {[Record<string, string>, string][]} A block model's own page has no tabs of the builder. */
  const forms = tab
    ? [
        [OF_A_MINE, tab === "mines" ? "" : " on the Mines tab"],
        [OF_THE_COMPLEX, tab === "economics" ? "" : " on the Economics tab"],
      ]
    : [[READING, ""]];
  const placed = new Set([""]); // a tab is named once
  return Object.entries(PHRASES)
    .reduce((text, [phrase, words]) => text.replace(phrase, words), message)
    .replace(/, as with `defaults: [^`]+`/g, "")
    .replace(/`(\w+)(?:: ([^`]+))?`/g, (whole, key, value) => {
      const [fields, where] = forms.find(([each]) => Object.hasOwn(each, key)) ?? [];
      if (!fields) return whole;
      const given = value ? ` (${value.replace(/^[{["]|[}\]"]$/g, "")})` : "";
      const hint = placed.has(where) ? "" : where;
      placed.add(where);
      return `“${fields[key]}”${given}${hint}`;
    });
}
