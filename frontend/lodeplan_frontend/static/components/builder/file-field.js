import { element, slot } from "../../dom.js";
import { action } from "../action.js";
import { nameOf } from "./fields.js";
import { nameFor } from "./file-names.js";

/**
 * Chooses a file that is sent when the draft is saved.
 * @param {import("./draft.js").Draft} draft
 * @param {import("./store.js").Keys} keys Where the definition names it.
 * @param {string} label
 * @param {import("./store.js").Store} [store] Through which the name is set.
 */
export function fileButton(draft, keys, label, store = draft) {
  const messages = slot();
  const keep = action(messages, async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    const name = await nameFor(draft, keys, file);
    await draft.shelf.files.add(new File([file], name));
    if (name !== file.name && !draft.fileNames(keys).includes(name)) {
      const apart = keys[0] === "parameters" ? " Paths from different files are drawn independently." : "";
      draft.notes.push(
        `Another ${file.name} is in use, and stays. That of ${keys[1]} is called ${name}.${apart}`,
      );
    }
    await store.reshape({ keys, value: name });
  });
  const change = (/** @type {Event} */ event) => {
    draft.storing = Promise.all([draft.storing, keep(event)]);
  };
  const input = element("input", { type: "file", id: `file-${nameOf(keys)}`, change });
  return slot(element("label", { class: "dropzone slim" }, label, input), messages);
}
