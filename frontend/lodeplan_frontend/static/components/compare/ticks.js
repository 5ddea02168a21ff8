/** Tick boxes in lists of runs, and the link that compares the ticked ones. */

import { element, muted, row } from "../../dom.js";
import { session } from "../../session.js";
import { runName } from "../run-labels.js";

/** The ticks are the project's, and last from page to page in this tab. */
export function compareTicks() {
  const key = `lodeplan-ticks/${session.project.id}`;
  /** @type {Set<string>} */
  const ticked = new Set(JSON.parse(sessionStorage.getItem(key) ?? "[]"));
  const link = element("a", { class: "button" });
  const hint = muted("");
  let hasBoxes = false;
  const click = () => {
    for (const id of ticked) {
      const shown = document.getElementById(`compare-${id}`);
      if (shown instanceof HTMLInputElement) shown.checked = false;
    }
    ticked.clear();
    update();
  };
  const clear = element("button", { class: "quiet", click }, "Clear the ticks");

  function update() {
    sessionStorage.setItem(key, JSON.stringify([...ticked]));
    link.setAttribute("href", `#/compare?runs=${[...ticked]}`);
    link.textContent = `Compare ${ticked.size} runs`;
    link.hidden = ticked.size < 2;
    hint.textContent = ticked.size
      ? "One run is ticked. Tick another, on any page, to compare them."
      : "Tick two or more finished runs to compare them.";
    hint.hidden = !link.hidden || !hasBoxes;
    clear.hidden = !ticked.size;
  }
  /** @param {import("../../api.js").Run} run */
  const box = (run) => {
    hasBoxes = true;
    update();
    return element("input", {
      type: "checkbox",
      id: `compare-${run.id}`,
      "aria-label": `Compare ${runName(run)}`,
      checked: ticked.has(run.id),
      change() {
        if (!ticked.delete(run.id)) ticked.add(run.id);
        update();
      },
    });
  };
  /** @param {string} id Of a run that was deleted. */
  const forget = (id) => {
    ticked.delete(id);
    update();
  };
  update();
  return { node: row(link, hint, clear), box, forget };
}
