import { api } from "../api.js";
import { element, slot } from "../dom.js";
import { action } from "./action.js";

/**
 * A button that asks first. If the server refuses, the question stays open and says why.
 * @param {object} subject
 * @param {string} subject.name Finishes "Delete …".
 * @param {string} subject.loss What goes with it.
 * @param {string} subject.path In the API.
 * @param {() => void} subject.deleted
 */
export function deleteButton({ name, loss, path, deleted }) {
  const ask = () => {
    const messages = slot();
    const remove = action(messages, async () => {
      await api.delete(path);
      dialog.close();
      deleted();
    });
    const close = () => dialog.close();
    /** @type {HTMLDialogElement} */
    const dialog = element(
      "dialog",
      { "aria-label": `Delete ${name}?`, close: () => dialog.remove() },
      element(
        "div",
        { class: "stack" },
        element("h2", {}, `Delete ${name}?`),
        element("p", {}, `${loss} This cannot be undone.`),
        messages,
        element(
          "div",
          { class: "row end" },
          element("button", { autofocus: true, click: close }, "Keep it"),
          element("button", { class: "danger", click: remove }, "Delete"),
        ),
      ),
    );
    addEventListener("hashchange", close, { once: true });
    document.body.append(dialog);
    dialog.showModal();
  };
  return element("button", { class: "quiet", "aria-label": `Delete ${name}`, click: ask }, "Delete");
}
