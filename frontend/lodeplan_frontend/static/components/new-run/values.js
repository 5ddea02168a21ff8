/** A form's controls, as plain values by name. */

/** @typedef {import("./kinds.js").Values} Values */

/** @param {HTMLFormElement} form */
function controls(form) {
  /** @type {NodeListOf<HTMLInputElement>} */
  const found = form.querySelectorAll("input:not([type=file]), select");
  return [...found];
}

/** @type {(form: HTMLFormElement) => Values} */
export const readValues = (form) =>
  Object.fromEntries(
    controls(form)
      .filter(({ type, checked }) => type !== "radio" || checked)
      .map(({ name, type, checked, value }) => [name, type === "checkbox" ? checked : value]),
  );

/**
 * A choice that is no longer offered leaves its control empty, for the user to choose again.
 * @param {HTMLFormElement} form
 * @param {Values} values
 */
export function writeValues(form, values) {
  for (const control of controls(form)) {
    const value = values[control.name];
    if (control instanceof HTMLSelectElement) control.required = true;
    if (value === undefined || value === null) continue;
    if (control.type === "checkbox") control.checked = value;
    else if (control.type === "radio") control.checked = control.value === value;
    else control.value = `${value}`;
  }
}
