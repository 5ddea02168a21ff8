/** The planner's answers to what a file does not say. The stored file is read again with them. */

import { ApiError, api } from "../../api.js";
import { bullets, card, element, fill, muted, row, slot } from "../../dom.js";
import { draftOf } from "../../drafts.js";
import { action } from "../action.js";
import { addButton } from "../builder/named.js";
import { markProblems, told } from "../builder/problems.js";
import { ROLES, readingForm } from "../builder/reading.js";
import { mapped, plain, valueAt } from "../builder/store.js";

/** @param {import("../../api.js").Problem[]} problems */
export const unread = (problems) =>
  element(
    "div",
    { class: "notice failure", role: "alert" },
    element("h2", {}, "The file cannot be read like this"),
    bullets(problems.map(told)),
  );

/**
 * @param {import("./model.js").BlockModel} model
 * @param {import("../../main.js").Visit} visit
 * @param {() => void} corrected
 */
export function correctionsCard(model, { signal }, corrected) {
  const kept = draftOf(`corrections-${model.id}`);
  const tree = mapped(kept.load() ?? model.corrections);
  const [parts, messages] = [slot(), slot()];
  const attributes = Object.keys(model.attributes ?? {}).filter((name) => !Object.hasOwn(ROLES, name));
  const draw = () => fill(parts, readingForm(store, [], attributes, model, true));
  const unsent = () => fill(messages, element("p", { role: "status" }, "These changes are not applied yet."));
  /** @type {import("../builder/store.js").Store} */
  const store = {
    get: (keys) => valueAt(tree, keys),
    set([key, inner], value) {
      const holder = inner ? (tree.get(key) ?? new Map()) : tree;
      if (value === null) holder.delete(inner ?? key);
      else holder.set(inner ?? key, value);
      if (inner && holder.size) tree.set(key, holder);
      else if (inner) tree.delete(key);
      kept.save(plain(tree));
      markProblems(form, []);
      unsent();
    },
    async reshape(...edits) {
      for (const { keys, value } of edits) store.set(keys, value);
      draw();
    },
  };
  const submit = action(messages, async () => {
    fill(messages, element("p", { role: "status" }, "Reading the file again…"));
    try {
      await api.patch(`/block-models/${model.id}`, { corrections: plain(tree) });
    } catch (error) {
      if (!(error instanceof ApiError && error.problems.length)) throw error;
      markProblems(form, error.problems);
      return fill(messages, unread(error.problems));
    }
    kept.clear();
    if (!signal.aborted) corrected();
  });
  const more = addButton(store, ["columns"], {
    noun: "attribute",
    fresh: "none",
    taken: [...attributes, ...Object.keys(ROLES)],
  });
  const buttons = row(element("button", { class: "primary" }, "Apply and read again"), more);
  const form = element("form", { class: "stack", submit }, parts, messages, buttons);
  draw();
  if (kept.load()) unsent();
  const about =
    "The file stays on the server. New complexes start with these corrections; saved ones keep their own.";
  return card("Corrections", muted(about), form);
}
