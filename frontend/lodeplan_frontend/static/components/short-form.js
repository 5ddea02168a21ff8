import { element, row, slot } from "../dom.js";
import { action } from "./action.js";

/**
 * A few fields side by side, and one button.
 * @param {HTMLElement[]} fields
 * @param {string} label
 * @param {() => Promise<unknown>} work
 */
export function shortForm(fields, label, work) {
  const messages = slot();
  return element(
    "form",
    { class: "stack", submit: action(messages, work) },
    element("div", { class: "columns" }, ...fields),
    messages,
    row(element("button", { class: "primary" }, label)),
  );
}

/**
 * @param {string} name
 * @param {Record<string, string | boolean>} [more]
 */
export const nameInput = (name, more) =>
  element("input", { name, required: true, maxlength: 100, autocomplete: "off", ...more });

/**
 * @param {string} name
 * @param {"current-password" | "new-password"} autocomplete
 */
export const passwordInput = (name, autocomplete) =>
  element("input", { name, type: "password", required: true, autocomplete });
