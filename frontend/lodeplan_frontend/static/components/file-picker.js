import { element, fill, muted, row, slot } from "../dom.js";
import { bytes } from "../format.js";

/**
 * Files may be added in several goes, from several folders. A name that is chosen again replaces the first.
 * @param {string} label
 * @param {{ multiple: boolean }} settings
 * @returns {{ node: HTMLElement, files: Map<string, File> }}
 */
export function filePicker(label, { multiple }) {
  /** @type {Map<string, File>} */
  const files = new Map();
  const chosen = slot();

  /** @param {File} file */
  const line = ({ name, size }) => {
    const click = () => {
      files.delete(name);
      draw();
      input.focus();
    };
    const remove = element(
      "button",
      { type: "button", class: "quiet", "aria-label": `Remove ${name}`, click },
      "Remove",
    );
    return row(element("strong", {}, name), muted(bytes(size)), remove);
  };
  const draw = () => fill(chosen, ...[...files.values()].map(line));
  const change = () => {
    if (!multiple && input.files?.length) files.clear();
    for (const file of input.files ?? []) files.set(file.name, file);
    input.value = ""; // or choosing the same file again, once mended, would go unnoticed
    draw();
  };
  const input = element("input", { type: "file", multiple, change });
  return { node: slot(element("label", { class: "dropzone" }, label, input), chosen), files };
}
