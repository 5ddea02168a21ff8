/** The engine's messages name a definition's keys. Beside the forms, they name the fields instead. */

const FIELDS = {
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
  sheet: "Sheet of a workbook",
  missing: "More marks of a missing value",
  air: "Materials that are air",
};
const KEY = new RegExp(`\`(${Object.keys(FIELDS).join("|")})(?:: ([^\`]+))?\``, "g");

/** @param {string} message */
export const inFormWords = (message) =>
  message
    .replace(/, as with `defaults: [^`]+`/g, "")
    .replace(
      KEY,
      (_, key, value) => `“${FIELDS[key]}”${value ? ` (${value.replace(/^[{["]|[}\]"]$/g, "")})` : ""}`,
    );
