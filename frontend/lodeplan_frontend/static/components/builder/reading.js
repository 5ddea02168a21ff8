/** The keys that say how a block model is to be read: on its own page, and on a mine. */

import { element, muted } from "../../dom.js";
import {
  axesField,
  checksField,
  choiceField,
  fields,
  folded,
  following,
  hasAny,
  numberField,
  textField,
} from "./fields.js";
import { LIST, TEXT } from "./kinds.js";
import { namesAt } from "./store.js";

/**
 * @typedef {import("./store.js").Store} Store
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("../import/model.js").BlockModel} BlockModel
 */

export const ROLES = {
  x: "East (x)",
  y: "North (y)",
  z: "Elevation (z)",
  dx: "Size along x",
  dy: "Size along y",
  dz: "Size along z",
  i: "Index along x",
  j: "Index along y",
  k: "Index along z",
  tonnes: "Tonnes",
  density: "Density",
  volume: "Volume",
  fill: "Share that is rock",
  material: "Material",
  realization: "Simulation's number",
  block: "Name in a precedence file",
};
const UNSAID = ["", "As the file says"];
const ORDERS = ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"];
const GRADES = [
  "%",
  "g/t",
  "ppm",
  "ppb",
  "oz/t",
  "oz/short_ton",
  "fraction",
  ["per_tonne", "A value for each tonne"],
  ["sum", "An amount in each block"],
];
const DENSITIES = ["t/m3", "kg/m3", "lb/ft3", "short_ton/ft3", "ft3/short_ton"];
const POSITIONS = [
  UNSAID,
  ["centre", "Centres"],
  ["low_corner", "Low corners"],
  ["high_corner", "High corners"],
];

/** @type {(store: Store, at: Keys) => HTMLElement[]} */
export const savedFields = (store, at) => [
  choiceField(store, [...at, "decimal"], "Decimal mark", [UNSAID, [".", "Point: 1.5"], [",", "Comma: 1,5"]]),
  textField(store, [...at, "encoding"], "Encoding", {
    offers: ["cp1250", "cp1251", "cp1252", "gbk", "shift_jis"],
  }),
  textField(store, [...at, "sheet"], "Sheet, or OMF element"),
];

/** @param {BlockModel} [model] The names that a field for a column offers. Simulations count as one. */
export const columnsOf = (model) => [
  ...new Set(
    model?.header ??
      (model?.columns ?? []).map(({ name, simulation }) =>
        simulation ? name.replace(/\d+(?=\D*$)/, "*") : name,
      ),
  ),
];

/**
 * @param {Store} store
 * @param {Keys} at
 * @param {string[]} attributes
 * @param {BlockModel} [model] What was found, to show in the empty fields.
 * @param {boolean} [open] Whether the parts that may hold an answer start unfolded.
 */
export function readingForm(store, at, attributes, model, open = false) {
  const offers = [...columnsOf(model), "none"];
  /** @param {(column: import("../import/model.js").Column) => boolean} fits */
  const found = (fits) => columnsOf({ columns: model?.columns?.filter(fits) }).join(", ") || undefined;
  const said = [...(model?.problems ?? []).map(({ message }) => message), ...(model?.warnings ?? [])].join();
  const asked = (/** @type {RegExp} */ words) =>
    open && (words.test(said) || Boolean(model?.problems.length));
  const roles = Object.entries(ROLES).map(([role, label]) =>
    textField(store, [...at, "columns", role], label, {
      offers,
      placeholder: found((each) => each.role === role),
    }),
  );
  /** @param {string} name */
  const unitOfDefault = (name) => {
    const unit = store.get(["attributes", name]);
    return unit && unit !== "sum" ? `In ${unit}, whatever the file's unit.` : "In the file's unit.";
  };
  /** @type {(field: HTMLElement, key: string, name: string) => HTMLElement} A column brings its corrections. */
  const corrected = (field, key, name) =>
    following(field, () => {
      const control = /** @type {HTMLInputElement} */ (field.querySelector("input, select"));
      const value = TEXT.show(store.get([...at, key, name]));
      if (control !== document.activeElement && control.value !== value) control.value = value;
    });
  const attribute = (/** @type {string} */ name) =>
    fields(
      textField(store, [...at, "columns", name], `Column of ${name}`, {
        offers,
        placeholder: found((each) => each.attribute === name),
      }),
      corrected(
        choiceField(store, [...at, "units", name], `Unit of ${name}`, [UNSAID, ...GRADES]),
        "units",
        name,
      ),
      corrected(
        numberField(store, [...at, "defaults", name], `${name} where it is missing`, {
          hint: unitOfDefault(name),
        }),
        "defaults",
        name,
      ),
    );
  // A mine shows its other columns beside the formulas that read them.
  const own = at.length ? [] : namesAt(store, ["columns"]).filter((name) => !Object.hasOwn(ROLES, name));
  const grid = [...at, "grid"];
  return element(
    "div",
    { class: "stack" },
    folded(
      "Attributes and units",
      open,
      ...[...new Set([...attributes, ...own])].map(attribute),
      fields(
        choiceField(store, [...at, "units", "length"], "Unit of length", [UNSAID, "m", "ft"]),
        choiceField(store, [...at, "units", "tonnes"], "Unit of tonnes", [UNSAID, "t", "kt", "short_ton"]),
        choiceField(store, [...at, "units", "density"], "Unit of density", [UNSAID, ...DENSITIES]),
        choiceField(store, [...at, "units", "fill"], "Unit of the share that is rock", [
          ["", "fraction"],
          "%",
        ]),
        numberField(store, [...at, "defaults", "tonnes"], "Tonnes where they are missing", {
          hint: "For each row with no tonnes or density.",
        }),
        numberField(store, [...at, "defaults", "density"], "Density where it is missing"),
      ),
    ),
    folded(
      "Columns",
      asked(/`columns/),
      muted("Grey names were found. Write none to take a role away, and * for a simulation's number."),
      fields(...roles),
    ),
    folded(
      "Grid and block size",
      asked(/`(grid|block_size|first_index)/) || (open && hasAny(store, at, "grid", "block_size", "reblock")),
      fields(
        axesField(store, [...at, "block_size"], "Block size", model?.block_size),
        numberField(store, [...grid, "azimuth"], "Azimuth of the y axis", {
          hint: "Degrees, clockwise from north.",
        }),
        axesField(store, [...grid, "first_centre"], "Centre of the first cell"),
        choiceField(store, [...grid, "coordinates"], "Coordinates mark", POSITIONS),
        axesField(store, [...grid, "counts"], "Cells, if the file has no coordinates"),
        choiceField(store, [...grid, "first_index"], "Indices count from", [UNSAID, "0", "1"]),
        choiceField(store, [...grid, "order"], "Order of the cells, fastest first", [UNSAID, ...ORDERS]),
        choiceField(store, [...grid, "z"], "The file's z is", [UNSAID, "elevation", "depth"]),
        axesField(store, [...at, "reblock"], "Merge into blocks of"),
        checksField(store, [...grid, "reversed"], "Rows or indices run against", [..."xyz"]),
      ),
    ),
    folded(
      "Missing values, and how the file was saved",
      asked(/`(missing|air|decimal|encoding|sheet)/),
      fields(
        ...savedFields(store, at),
        textField(store, [...at, "missing"], "More marks of a missing value", {
          kind: LIST,
          hint: "Such as -1; -2, or negative for all below 0.",
        }),
        textField(store, [...at, "air"], "Materials that are air", {
          kind: LIST,
          placeholder: "air; aire; void",
          hint: "missing stands for rows with no values.",
        }),
      ),
    ),
  );
}
