/** Beside the forms: the flow diagram, and whether the definition is sound. Both follow each edit. */

import { here } from "../../address.js";
import { bullets, card, element, fill, muted, row, slot } from "../../dom.js";
import { counted } from "../../format.js";
import { failure, notice } from "../notices.js";
import { CAPITAL_KEYS } from "./capital.js";
import { fileChecks } from "./file-checks.js";
import { flowDiagram } from "./flow.js";
import { liesIn, told } from "./problems.js";

const TABS = ["parameters", "curves", "mines", "stockpiles", "destinations", "site"];

/**
 * @param {import("./draft.js").Draft} draft
 * @param {boolean} inYaml Whether a problem leads to its line, and not to its field.
 * @param {import("../../api.js").Complex} [base]
 */
export function sidePanel(draft, inYaml, base) {
  const [diagram, details] = [slot(), slot()];
  const status = element("p", { role: "status" });
  /** @type {(place: string, location: { kind: string, name: string }) => boolean} */
  const isAt = (place, { kind, name }) => liesIn(place, `${kind}.${name}`);

  /** @param {import("../../api.js").Problem} problem */
  const linked = (problem) => {
    const { place, line } = problem;
    const at = draft.review.flow.locations.find((location) => isAt(place, location))?.name ?? null;
    const isCapital = CAPITAL_KEYS.some((each) => liesIn(place, each));
    const tab = isCapital ? "capital" : (TABS.find((each) => liesIn(place, each)) ?? "economics");
    const byLine =
      inYaml || !draft.review.tree || !place || /^(unknown key|.*format 1)/.test(problem.message);
    const href = here(byLine ? { tab: "yaml", line } : { tab, at, line: null });
    return element("a", { href }, told(byLine ? problem : { ...problem, line: null }));
  };
  const dismiss = () => {
    draft.notes.length = 0;
    draft.shelf.save(draft.state);
    draw();
  };
  const draw = () => {
    const { flow, problems } = draft.review;
    const faulty = (location) => problems.some(({ place }) => isAt(place, location));
    const hrefOf = ({ kind, name }) => here({ tab: kind, at: name, line: null });
    fill(
      diagram,
      draft.review.tree ? flowDiagram(flow, hrefOf, faulty) : muted("Mend the YAML to see the diagram."),
    );
    status.textContent = problems.length
      ? `${counted(problems.length, "problem")} to mend`
      : "No problems in the definition.";
    status.className = problems.length ? "unsound" : "sound";
    fill(
      details,
      problems.length > 0 && bullets(problems.map(linked)),
      draft.notes.length > 0 &&
        notice(
          bullets([...new Set(draft.notes)]),
          row(element("button", { class: "quiet", click: dismiss }, "Dismiss")),
        ),
    );
  };
  /** @param {boolean} doubtful */
  const qualify = (doubtful) => {
    if (!status.textContent.startsWith("No problems")) return;
    status.textContent = `No problems in the definition${doubtful ? " itself, but see below" : ""}.`;
    status.className = doubtful ? "" : "sound";
  };
  draft.addEventListener("reviewed", draw);
  draft.addEventListener("waiting", () => {
    status.textContent = "Checking…";
    status.className = "muted";
  });
  draft.addEventListener("failed", () => {
    status.textContent = "Your edits are kept in this browser, but could not be checked.";
    fill(
      details,
      failure(draft.error, () => draft.reshape().catch(() => {})),
    );
  });
  draw();
  return element(
    "aside",
    { class: "stack", "aria-label": "Flow and checks" },
    card("Flow", diagram),
    card("Checks", status, details, fileChecks(draft, base, linked, qualify)),
  );
}
