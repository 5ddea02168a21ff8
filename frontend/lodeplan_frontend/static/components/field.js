import { element } from "../dom.js";

/**
 * A labelled control with a hint under it.
 * @param {string} label
 * @param {HTMLInputElement | HTMLSelectElement} control Its `name` must be the only one on the page.
 * @param {string} hint
 */
export function field(label, control, hint) {
  control.id = `field-${control.name}`;
  control.setAttribute("aria-describedby", `hint-${control.name}`);
  return element(
    "div",
    { class: "field" },
    element("label", { for: control.id }, label),
    control,
    element("small", { id: `hint-${control.name}` }, hint),
  );
}
