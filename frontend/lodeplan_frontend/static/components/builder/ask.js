import { element, slot } from "../../dom.js";
import { action } from "../action.js";
import { field } from "../field.js";

/**
 * A question in a dialog. If `work` fails, it stays open and says why.
 * @param {object} question
 * @param {string} question.title
 * @param {string} question.verb
 * @param {string} [question.loss] What would go for good.
 * @param {[label: string, control: HTMLInputElement | HTMLSelectElement, hint?: string]} [question.wanted]
 * @param {(answer: string) => Promise<unknown>} work
 */
export function ask({ title, verb, loss, wanted }, work) {
  const messages = slot();
  const close = () => dialog.close();
  const submit = action(messages, async () => {
    await work(wanted?.[1].value.trim() ?? "");
    close();
  });
  const buttons = [
    element("button", { type: "button", autofocus: !wanted, click: close }, "Go back"),
    element("button", { class: loss ? "danger" : "primary" }, verb),
  ];
  const closed = () => {
    dialog.remove();
    dispatchEvent(new Event("answered"));
  };
  /** @type {HTMLDialogElement} */
  const dialog = element(
    "dialog",
    { "aria-label": title, close: closed },
    element(
      "form",
      { class: "stack", submit },
      element("h2", {}, title),
      loss && element("p", {}, loss),
      wanted && field(...wanted),
      messages,
      element("div", { class: "row end" }, ...buttons),
    ),
  );
  addEventListener("hashchange", close, { once: true });
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {string} [value] */
export const nameBox = (value) =>
  element("input", {
    name: "answer",
    value,
    required: true,
    pattern: ".*\\S.*",
    maxlength: 100,
    autocomplete: "off",
  });
