import { api } from "../api.js";
import { action } from "../components/action.js";
import { filePicker } from "../components/file-picker.js";
import { heading } from "../components/heading.js";
import { uploadProgress } from "../components/upload-progress.js";
import { card, element, muted, row, slot } from "../dom.js";
import { enterProject, inProject, mayEdit, session } from "../session.js";

/**
 * A new complex; or, with `complex` and `version` in the address, the next version based on that one.
 * @type {import("../main.js").View}
 */
export async function uploadView({ query, signal }) {
  const path = `/complexes/${encodeURIComponent(query.get("complex") ?? "")}/versions`;
  /** @type {import("../api.js").Complex | false} */
  const base = query.has("complex") && (await api.get(`${path}/${Number(query.get("version"))}`, signal));
  if (base) enterProject(base.project_id);
  if (!mayEdit())
    return [heading("Upload", `You can only view ${session.project.name}. Choose another project.`)];
  const definition = filePicker("Choose the definition, or drop it here", { multiple: false });
  const others = filePicker("Choose its files, or drop them here", { multiple: true });
  const messages = slot();

  const submit = action(messages, async () => {
    if (!base && !definition.files.size) throw new Error("Choose a definition first.");
    const form = new FormData();
    for (const file of definition.files.values()) form.append("definition", await unchanged(file));
    for (const file of others.files.values()) form.append("files", await unchanged(file));
    if (base && form.keys().next().done) throw new Error("Choose what has changed first.");
    if (base) form.append("based_on", `${base.version}`);
    const sending = { signal, onSent: uploadProgress(messages) };
    const { id } = await api.post(base ? path : inProject("/complexes"), form, sending);
    location.hash = `#/complexes/${id}`;
  });
  return [
    base
      ? heading(
          `New version of ${base.name}`,
          `Give only what has changed. The rest is kept from version ${base.version}.`,
        )
      : heading("Upload a complex", "Everything is checked before it is stored."),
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
      row(
        element("button", { class: "primary" }, "Upload and check"),
        muted("After you mend a file, choose it again."),
      ),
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
