/** Controls whose values live in the address. */

import { recalled, remember } from "../address.js";
import { element } from "../dom.js";
import { field, select } from "./field.js";

/** @typedef {import("./field.js").Choices} Choices */

/**
 * @callback Control
 * @param {string} label
 * @param {string} name In the address.
 * @param {Choices} choices
 * @param {(value: string) => unknown} changed
 * @param {string | number} [fallback] Default: the first.
 * @returns {{ node: HTMLElement, readonly value: string }}
 */

/** @type {Control} */
export function choice(label, name, choices, changed, fallback) {
  const control = select(name, choices, choices[position(name, choices, fallback)]?.[0]);
  control.addEventListener("change", () => {
    remember({ [name]: control.value });
    changed(control.value);
  });
  return {
    node: field(label, control),
    get value() {
      return control.value;
    },
  };
}

/** @type {Control} */
export function slider(label, name, choices, changed, fallback) {
  const value = position(name, choices, fallback);
  const control = element("input", { type: "range", id: `field-${name}`, max: choices.length - 1, value });
  const shown = element("span", { "aria-hidden": "true" });
  const chosen = () => choices[control.valueAsNumber];
  const describe = () => {
    control.ariaValueText = shown.textContent = chosen()[1];
  };
  control.addEventListener("input", () => {
    describe();
    changed(`${chosen()[0]}`);
  });
  // Browsers limit how often an address may change, so not at each step of a drag.
  control.addEventListener("change", () => remember({ [name]: chosen()[0] }));
  describe();
  return {
    node: element("div", { class: "slider" }, element("label", { for: control.id }, label), control, shown),
    get value() {
      return `${chosen()[0]}`;
    },
  };
}

/**
 * @param {string} name
 * @param {Choices} choices
 * @param {string | number} [fallback]
 */
function position(name, choices, fallback) {
  const values = choices.map(([value]) => `${value}`);
  const wanted = [recalled(name), fallback?.toString()].map((value) => values.indexOf(value ?? "\0"));
  return wanted.find((at) => at >= 0) ?? 0;
}
