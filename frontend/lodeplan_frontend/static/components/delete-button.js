import { api } from "../api.js";
import { element, slot } from "../dom.js";
import { action } from "./action.js";

/**
 * @typedef {object} Question
 * @property {string} question
 * @property {string} loss What goes if the answer is yes.
 * @property {string} verb On the button that says yes.
 * @property {() => Promise<unknown>} work
 */

/**
 * A button that asks first. If the server refuses, the question stays open and says why.
 * @param {string} text
 * @param {Question} asked
 * @param {import("../dom.js").Attributes} [attributes]
 */
export function askingButton(text, { question, loss, verb, work }, attributes) {
  const ask = () => {
    const messages = slot();
    const close = () => dialog.close();
    const confirm = action(messages, () => work().then(close));
    /** @type {HTMLDialogElement} */
    const dialog = element(
      "dialog",
      { "aria-label": question, close: () => dialog.remove() },
      element(
        "div",
        { class: "stack" },
        element("h2", {}, question),
        element("p", {}, loss),
        messages,
        element(
          "div",
          { class: "row end" },
          element("button", { autofocus: true, click: close }, verb === "Delete" ? "Keep it" : "Go back"),
          element("button", { class: "danger", click: confirm }, verb),
        ),
      ),
    );
    addEventListener("shown", close, { once: true });
    document.body.append(dialog);
    dialog.showModal();
  };
  return element("button", { type: "button", click: ask, ...attributes }, text);
}

/**
 * @param {object} subject
 * @param {string} [subject.verb] Default: "Delete".
 * @param {string} subject.name Follows the verb.
 * @param {string} subject.loss What goes with it.
 * @param {string} subject.path In the API.
 * @param {() => void} subject.deleted
 */
export function deleteButton({ verb = "Delete", name, loss, path, deleted }) {
  const asked = {
    question: `${verb} ${name}?`,
    loss: verb === "Delete" ? `${loss} This cannot be undone.` : loss,
    verb,
    work: () => api.delete(path).then(() => void deleted()),
  };
  return askingButton(verb, asked, { class: "quiet", "aria-label": `${verb} ${name}` });
}
