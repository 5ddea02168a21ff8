import { ApiError } from "../api.js";
import { element } from "../dom.js";

/** @typedef {[value: string | number, text: string][]} Choices */

/**
 * A labelled control with a hint under it.
 * @param {string} label
 * @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} control
 *   Its `name` must be the only one on the page.
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id = `field-${control.name}`;
  if (hint) control.setAttribute("aria-describedby", `hint-${control.name}`);
  return element(
    "div",
    { class: "field" },
    element("label", { for: control.id }, label),
    control,
    hint && element("small", { id: `hint-${control.name}` }, hint),
  );
}

/**
 * @param {string} name
 * @param {Choices} choices
 * @param {string | number} [chosen]
 */
export function select(name, choices, chosen) {
  const options = choices.map(([value, text]) =>
    element("option", { value, selected: `${value}` === `${chosen}` }, text),
  );
  return element("select", { name }, ...options);
}

/**
 * @param {string} label
 * @param {import("../dom.js").Attributes} attributes Of the input.
 */
export const checkbox = (label, attributes) =>
  element("label", { class: "check" }, element("input", { type: "checkbox", ...attributes }), label);

/**
 * Put each problem of a refusal under the control that it names, in place of earlier ones.
 * @param {HTMLElement} form
 * @param {unknown} [error]
 * @returns {boolean} Whether that tells all of the error.
 */
export function showProblems(form, error) {
  for (const old of form.querySelectorAll(".problem")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) old.ariaInvalid = null;
  const placed = (error instanceof ApiError ? error.problems : []).map(({ file, place, message }) => {
    const control = form.querySelector(`[name="${CSS.escape(place.split(".").at(-1) ?? "")}"]`);
    const holder = control?.closest(".field, fieldset");
    if (file || !control || !holder?.checkVisibility()) return false;
    control.ariaInvalid = "true";
    const sentence = message.charAt(0).toUpperCase() + message.slice(1);
    holder.append(element("p", { class: "problem", role: "alert" }, sentence));
    return true;
  });
  /** @type {HTMLElement | null} */ (form.querySelector("[aria-invalid]"))?.focus();
  return placed.length > 0 && placed.every(Boolean);
}
