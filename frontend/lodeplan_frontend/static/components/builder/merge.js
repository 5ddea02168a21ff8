/** When a draft is saved, and its version is no longer the latest. */

import { element, row, slot } from "../../dom.js";
import { request } from "../../request.js";
import { action } from "../action.js";
import { differencesTable } from "../complex-overview.js";
import { ask } from "./ask.js";
import { shelfFor } from "./draft.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("../../api.js").Complex} Complex
 */

/**
 * What has been saved since, and the ways on. Null if nothing has.
 * @param {Draft} draft
 * @param {Complex} base
 * @param {(latest: number) => Promise<void>} saveOver Saves the draft as it is.
 */
export async function mergeOffer(draft, base, saveOver) {
  const { version, changes, conflicts } = await merged(draft, base);
  if (version === base.version) return null;
  const messages = slot();
  const merge = action(messages, async () => {
    if (!shelfFor({ ...base, version }).load()) return moveToLatest(draft, base);
    const loss = `Your other draft, of version ${version}, is discarded.`;
    ask({ title: "Merge?", verb: "Merge", loss }, () => moveToLatest(draft, base));
  });
  const keep = action(messages, () => saveOver(version));
  return element(
    "section",
    { class: "notice stack", role: "alert" },
    element("h2", {}, `It is not saved: you edited version ${base.version}, and version ${version} is newer`),
    changes.length > 0 && differencesTable(changes, `Version ${base.version}`, `Version ${version}`),
    conflicts.length > 0 && element("p", {}, "You have changed these too. Merging keeps yours."),
    conflicts.length > 0 && differencesTable(conflicts, `Version ${version}`, "Yours"),
    row(
      element("button", { class: "primary", click: merge }, "Merge"),
      element("button", { click: keep }, "Save without their changes"),
    ),
    messages,
  );
}

/** @type {(draft: Draft, base: Complex) => Promise<import("#api").Schemas["MergeOut"]>} */
async function merged(draft, { id, version }) {
  const form = await draft.form();
  const files = /** @type {File[]} */ (form.getAll("files")).map(({ name }) => name);
  const body = { text: draft.state.text, block_models: JSON.parse(`${form.get("block_models")}`), files };
  return request("POST /complexes/{id}/versions/{number}/merge", { path: { id, number: version }, body });
}

/** @type {(draft: Draft, base: Complex) => Promise<void>} The planner then checks the result, and saves it. */
async function moveToLatest(draft, base) {
  const { version, text, block_models, conflicts, notes } = await merged(draft, base);
  const kept = conflicts.map(
    ({ place, before, after }) => `${place} keeps yours (${after ?? "none"}), not ${before ?? "none"}.`,
  );
  const shelf = shelfFor({ ...base, version });
  await shelf.clear();
  for (const file of (await draft.form()).getAll("files")) await shelf.files.add(/** @type {File} */ (file));
  const done = `Version ${version} is merged into your edits. Check the result, then save it.`;
  shelf.save({ text, block_models, notes: [done, ...kept, ...notes] });
  await draft.shelf.clear();
  location.hash = `#/complexes/${base.id}/edit?version=${version}`;
}
