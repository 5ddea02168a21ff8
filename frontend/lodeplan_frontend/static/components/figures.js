import { element } from "../dom.js";

/**
 * A row of large figures, each under its label.
 * @param {Record<string, string | [value: string, note: string]>} values
 */
export function figures(values) {
  const pairs = Object.entries(values).map(([label, given]) => {
    const [value, note] = [given].flat();
    return element(
      "div",
      {},
      element("dt", {}, label),
      element("dd", {}, value),
      note && element("dd", { class: "note" }, note),
    );
  });
  return element("dl", { class: "figures" }, ...pairs);
}
