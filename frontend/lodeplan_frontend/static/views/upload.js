import { api } from "../api.js";
import { action } from "../components/action.js";
import { filePicker } from "../components/file-picker.js";
import { heading } from "../components/heading.js";
import { card, element, fill, muted, row, slot } from "../dom.js";
import { percent } from "../format.js";

/** @type {import("../main.js").View} */
export async function uploadView({ signal }) {
  const definition = filePicker("Choose the definition, or drop it here", { multiple: false });
  const others = filePicker("Choose its files, or drop them here", { multiple: true });
  const messages = slot();

  const submit = action(messages, async () => {
    if (!definition.files.size) throw new Error("Choose a definition first.");
    const form = new FormData();
    for (const file of definition.files.values()) form.append("definition", await unchanged(file));
    for (const file of others.files.values()) form.append("files", await unchanged(file));
    const { id } = await api.post("/complexes", form, { signal, onSent: uploadProgress(messages) });
    location.hash = `#/complexes/${id}`;
  });
  return [
    heading("Upload a complex", "Everything is checked before it is stored."),
    element(
      "form",
      { class: "stack", submit },
      element(
        "div",
        { class: "columns" },
        card(
          "Definition",
          muted("YAML or JSON: the mines, stockpiles, plants and targets."),
          definition.node,
        ),
        card("Files that it names", muted("Block models, and any price or precedence files."), others.node),
      ),
      row(element("button", { class: "primary" }, "Upload and check")),
      messages,
    ),
  ];
}

/**
 * A browser will not send a file that was saved again after it was chosen, and does not say why.
 * @param {File} file
 */
async function unchanged(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
    return file;
  } catch {
    throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
  }
}

/**
 * @param {Element} place
 * @returns {(share: number) => void}
 */
function uploadProgress(place) {
  const bar = element("progress", { value: 0, "aria-label": "Progress of the upload" });
  const status = element("p", { role: "status" }, "Uploading…");
  fill(place, card("Upload", bar, status, muted("Leaving this page stops the upload.")));
  return (share) => {
    bar.value = share;
    status.textContent = share < 1 ? `${percent(share)} sent` : "All sent. Reading and checking the files…";
  };
}
