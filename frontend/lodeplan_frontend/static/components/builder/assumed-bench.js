/** One bench of a mine's estimate, beside two of the simulations that the draft assumes. */

import { element, fill, muted, row, slot } from "../../dom.js";
import { coordinate } from "../../format.js";
import { request } from "../../request.js";
import { session } from "../../session.js";
import { action } from "../action.js";
import { changingChart } from "../chart.js";
import { field, select } from "../field.js";
import { retold } from "./problems.js";

/** @typedef {import("./draft.js").Draft} Draft */

/** @type {(draft: Draft, mine: string) => HTMLElement} */
export function assumedBench(draft, mine) {
  const [messages, controls, picture] = [slot(), slot(), slot()];
  const chart = changingChart("assumed-bench", draft.signal, { wide: true });
  /** @type {Record<string, string>} */
  const chosen = {};
  const show = action(messages, async () => {
    fill(messages, muted("Drawing the simulations…"));
    const found = await preview(draft, { mine, ...chosen }).catch((error) => {
      delete chosen.attribute; // it may no longer have a spread
      return retold(error);
    });
    const benches = found.elevations.map(
      (each) => /** @type {[number, string]} */ ([each, coordinate(each)]),
    );
    const attributes = found.attributes.map((each) => /** @type {[string, string]} */ ([each, each]));
    const focused = document.activeElement?.id ?? "";
    fill(
      controls,
      element(
        "div",
        { class: "controls" },
        field("Grade to draw", choosing(select("attribute", attributes, found.attribute))),
        field("Bench", choosing(select("elevation", benches.toReversed(), found.elevation))),
      ),
    );
    document.getElementById(focused)?.focus();
    fill(messages); // Checks has the warnings
    fill(picture, chart.node);
    await chart.show(/** @type {any} */ (found.figure));
  });
  /** @type {(control: HTMLSelectElement) => HTMLSelectElement} */
  function choosing(control) {
    control.addEventListener("change", (event) => {
      chosen[control.name] = control.value;
      show(event);
    });
    return control;
  }
  // A picture of other figures than those in the form would mislead.
  draft.addEventListener("waiting", () => {
    fill(controls);
    fill(picture);
  });
  const button = element("button", { type: "button", click: show }, "Draw a bench");
  return slot(row(button), messages, controls, picture);
}

/** @type {(draft: Draft, fields: Record<string, string>) => Promise<import("#api").Schemas["PreviewOut"]>} */
async function preview(draft, fields) {
  const [body, { base, signal }] = [await draft.form(), draft];
  for (const [name, value] of Object.entries({ ...fields, text: draft.state.text })) body.append(name, value);
  if (!base) return request("POST /drafts/assumed", { query: { project: session.project.id }, body, signal });
  body.append("based_on", `${base.version}`);
  return request("POST /complexes/{id}/assumed", { path: { id: base.id }, body, signal });
}
