import { api } from "../../api.js";
import { card, element, fill, muted, row, slot } from "../../dom.js";
import { counted } from "../../format.js";
import { inProject } from "../../session.js";
import { action } from "../action.js";
import { uploadProgress } from "../upload-progress.js";

/**
 * Files are sent as soon as they are dropped. Of several, the planner says whether they are one model.
 * @param {import("../../main.js").Visit} visit
 */
export function dropCard({ signal, refresh }) {
  const messages = slot();
  /** @param {File[]} files */
  const send = (files) => {
    const form = new FormData();
    for (const file of files) form.append("file", file);
    form.append("keep_unread", "true");
    input.disabled = true;
    return api
      .post(inProject("/block-models"), form, { signal, onSent: uploadProgress(messages) })
      .finally(() => {
        input.disabled = false;
      });
  };
  /** @param {File[]} files */
  const asOne = (files) =>
    action(messages, async () => {
      location.hash = `#/block-models/${(await send(files)).id}`;
    });
  /** @param {File[]} files */
  const apart = (files) =>
    action(messages, async () => {
      for (const file of files) await send([file]);
      refresh();
    });
  /** @param {Event} event */
  const change = (event) => {
    const files = [...(input.files ?? [])];
    input.value = ""; // or choosing the same file again, once mended, would go unnoticed
    if (files.length < 2) return files.length && asOne(files)(event);
    fill(
      messages,
      element(
        "p",
        {},
        `${counted(files.length, "file")}. As one model, its simulations follow the order of their names.`,
      ),
      row(
        element("button", { class: "primary", click: asOne(files) }, "Import as one model"),
        element("button", { click: apart(files) }, "Import each on its own"),
      ),
    );
  };
  const input = element("input", { type: "file", multiple: true, change });
  return card(
    "Import",
    element("label", { class: "dropzone tall" }, "Choose a block model, or drop it here", input),
    muted(
      "CSV as your mining program exports it, GSLIB, Excel, Parquet, OMF or VTK, zipped or not. With a file for each simulation, give them together.",
    ),
    messages,
  );
}
