import { api } from "../../api.js";
import { card, linkButton, row } from "../../dom.js";
import { mayEdit } from "../../session.js";
import { chart } from "../chart.js";
import { field } from "../field.js";
import { seedList } from "../seed-list.js";
import { nameInput, shortForm } from "../short-form.js";

/**
 * How the search went, and what can be done with its plan.
 * @param {import("../../api.js").Run} run
 * @param {import("../../main.js").Visit} visit
 */
export function recordTab(run, { signal, refresh }) {
  const name = nameInput("name", { value: run.name ?? "", required: false, maxlength: "200" });
  const rename = () => api.patch(`/runs/${run.id}`, { name: name.value.trim() || null }).then(refresh);
  /** @type {(text: string, kind: string, rest?: string) => HTMLElement} */
  const use = (text, kind, rest = "") =>
    linkButton(text, `#/runs/new?complex=${run.complex_id}&kind=${kind}&plan=${run.id}${rest}`);
  const uses = row(
    use("Start a run from it", "start_from"),
    use("Evaluate it on another version", "evaluate"),
    use("Test its sensitivity", "sensitivity", `&version=${run.complex_version}`),
  );
  return [
    run.curve.length > 0 && chart(`/runs/${run.id}/convergence`, "convergence", signal, { wide: true }),
    seedList(run),
    mayEdit() && card("Use this plan", uses),
    mayEdit() && card("Rename", shortForm([field("Name", name)], "Save the name", rename)),
  ];
}
