/** What was read from a block model. */

import { bullets, card, element, slot } from "../../dom.js";
import { counted, number } from "../../format.js";
import { ROLES } from "../builder/reading.js";
import { figures } from "../figures.js";
import { scrolling, table } from "../table.js";

/** @typedef {import("./model.js").BlockModel} BlockModel */

const TROY_OUNCE = 31.1034768; // g
const OTHER_ROLES = { unused: "Not used", grid: "Describes the grid", identifier: "The block's number" };

/** @param {BlockModel} model */
export function headline({
  blocks,
  block_size,
  length_unit,
  counts,
  azimuth,
  simulations,
  totals,
  attributes,
}) {
  const tonnes = totals.tonnes?.mean > 0 && totals.tonnes;
  const lacking =
    (attributes.tonnes?.missing || attributes.density?.missing) && "Without the blocks that have no mass";
  const spread =
    tonnes && tonnes.p10 !== tonnes.p90 && `P10 ${number(tonnes.p10)} to P90 ${number(tonnes.p90)}`;
  return card(
    "What was understood",
    figures({
      Blocks: number(blocks),
      "Block size": block_size
        ? [
            `${block_size.map(number).join(" × ")} ${length_unit}`,
            `${counts.map(number).join(" × ")} cells, azimuth ${number(azimuth)}°`,
          ]
        : "Not known",
      Simulations: number(simulations),
      Tonnes: tonnes ? [`${number(tonnes.mean)} t`, lacking || spread || ""] : "Not known",
    }),
  );
}

/** @param {BlockModel} model */
export function contents(model) {
  const right = (/** @type {string} */ title, /** @type {string} */ key) => ({
    title,
    cell: ([, values]) => number(values[key]),
    right: true,
  });
  /** For a model that an earlier version read, the lowest cut-off has the same figure. */
  const weighted = ([name, values]) =>
    number(values.weighted_mean ?? model.grade_tonnage?.[name]?.[0]?.grade.mean ?? null);
  const attributes = table(Object.entries(model.attributes), [
    { title: "Name", cell: ([name]) => name },
    { title: "Unit", cell: ([name]) => model.units[name] ?? "Not given" },
    { title: "Grade, weighted by tonnes", cell: weighted, right: true },
    { title: "Contained metal", cell: ([, { metal }]) => contained(metal), right: true },
    right("Least", "min"),
    right("Plain mean", "mean"),
    right("Most", "max"),
    right("Missing cells", "missing"),
  ]);
  const materials = table(model.materials, [
    { title: "Code", cell: ({ code }) => code },
    { title: "Blocks", cell: ({ blocks }) => number(blocks), right: true },
    { title: "Tonnes", cell: ({ tonnes }) => number(tonnes), right: true },
  ]);
  const files = model.files.map(
    ({ name, layout, rows, air }) =>
      `${name}: ${layout}. ${counted(rows, "row")}${air ? `, of which ${number(air)} are air` : ""}.`,
  );
  const shown =
    files.length > 4 ? [...files.slice(0, 2), `${files.length - 3} more files, then`, files.at(-1)] : files;
  return [
    card("Attributes", scrolling("Attributes", attributes)),
    model.materials.length > 0 && card("Materials", scrolling("Materials", materials)),
    card("Columns", bullets([...shown, ...model.notes]), scrolling("Columns", roles(model))),
  ];
}

/** @param {{ amount: number, unit: string, assumed_unit: string | null }} [metal] */
function contained(metal) {
  if (!metal) return number(null);
  const { amount, unit, assumed_unit } = metal;
  const notes = [
    unit === "g" && `${number(amount / TROY_OUNCE)} oz`,
    assumed_unit && `if in ${assumed_unit}`,
  ];
  return slot(
    `${number(amount)} ${unit}`,
    element("small", { class: "under" }, notes.filter(Boolean).join(", ")),
  );
}

/** @param {BlockModel} model */
function roles({ columns = [] }) {
  const groups = Map.groupBy(columns, ({ role, attribute, estimate, simulation }) => {
    const title = attribute ?? { ...ROLES, ...OTHER_ROLES }[role] ?? role;
    return `${title}${estimate ? ", estimated" : ""}${simulation ? ", simulated" : ""}`;
  });
  /** @param {import("./model.js").Column[]} own */
  const listed = (own) =>
    own[0].simulation && own.length > 3
      ? `${own[0].name} … ${own.at(-1)?.name} (${number(own.length)})`
      : own.map(({ name }) => name).join(", ");
  return table(
    [...groups],
    [
      { title: "Taken as", cell: ([title]) => title },
      { title: "In the file", cell: ([, own]) => listed(own) },
    ],
  );
}
