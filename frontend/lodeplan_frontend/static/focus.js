/** Drawing part of a page again, without disturbing a user who is working in it. */

import { fill } from "./dom.js";

/**
 * Does nothing while the pointer is pressed in it: a link that is replaced then would get no click.
 * @param {Element} node
 * @param {import("./dom.js").Child[]} children
 * @returns {boolean} Whether it was filled.
 */
export function fillKeepingFocus(node, ...children) {
  if (node.matches(":active")) return false;
  const focused = document.activeElement;
  const held = node.contains(focused);
  fill(node, ...children);
  if (focused && held) focusTwin(node, focused, { preventScroll: true });
  return true;
}

/**
 * Focus the control in `node` that has taken the place of `before`. With the caret, since the user may be typing.
 * @param {Element} node
 * @param {Element} before
 * @param {FocusOptions} [options]
 */
export function focusTwin(node, before, options) {
  const twin = before.id
    ? document.getElementById(before.id)
    : [...node.querySelectorAll("a, button, input")].find((control) => control.isEqualNode(before));
  if (twin instanceof HTMLElement) twin.focus(options);
  if (twin instanceof HTMLInputElement && before instanceof HTMLInputElement && twin.selectionStart !== null)
    twin.setSelectionRange(before.selectionStart, before.selectionEnd);
}
