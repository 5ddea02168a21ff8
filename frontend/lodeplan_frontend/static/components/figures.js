import { element } from "../dom.js";

/**
 * A row of large figures, each under its label.
 * @param {Record<string, string>} values
 */
export function figures(values) {
  const pairs = Object.entries(values).map(([label, value]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value)),
  );
  return element("dl", { class: "columns figures" }, ...pairs);
}
