import { element, slot } from "../../dom.js";
import { action } from "../action.js";
import { nameOf } from "./fields.js";

/**
 * Chooses a file that is sent when the draft is saved.
 * @param {import("./draft.js").Draft} draft
 * @param {import("./store.js").Keys} keys Where the definition names it.
 * @param {string} label
 */
export function fileButton(draft, keys, label) {
  const messages = slot();
  const change = action(messages, async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    await draft.shelf.files.add(file);
    await draft.reshape({ keys, value: file.name });
  });
  const input = element("input", { type: "file", id: `file-${nameOf(keys)}`, change });
  return slot(element("label", { class: "dropzone slim" }, label, input), messages);
}
