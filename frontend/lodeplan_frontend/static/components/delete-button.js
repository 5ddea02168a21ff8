import { api } from "../api.js";
import { element, slot } from "../dom.js";
import { action } from "./action.js";

/**
 * A button that asks first. If the server refuses, the question stays open and says why.
 * @param {object} subject
 * @param {string} [subject.verb] Default: "Delete".
 * @param {string} subject.name Follows the verb.
 * @param {string} subject.loss What goes with it.
 * @param {string} subject.path In the API.
 * @param {() => void} subject.deleted
 */
export function deleteButton({ verb = "Delete", name, loss, path, deleted }) {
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
      { "aria-label": `${verb} ${name}?`, close: () => dialog.remove() },
      element(
        "div",
        { class: "stack" },
        element("h2", {}, `${verb} ${name}?`),
        element("p", {}, verb === "Delete" ? `${loss} This cannot be undone.` : loss),
        messages,
        element(
          "div",
          { class: "row end" },
          element("button", { autofocus: true, click: close }, verb === "Delete" ? "Keep it" : "Go back"),
          element("button", { class: "danger", click: remove }, verb),
        ),
      ),
    );
    addEventListener("hashchange", close, { once: true });
    document.body.append(dialog);
    dialog.showModal();
  };
  return element("button", { class: "quiet", "aria-label": `${verb} ${name}`, click: ask }, verb);
}
