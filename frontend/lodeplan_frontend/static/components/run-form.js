import { api } from "../api.js";
import { element, row, slot } from "../dom.js";
import { action } from "./action.js";
import { field } from "./field.js";

const DOWNSTREAM = {
  auto: "Automatic",
  de: "Differential evolution",
  pso: "Particle swarm",
  gradient: "Gradients",
};

/**
 * @param {import("../api.js").Complex} complex
 * @param {AbortSignal} signal
 */
export function runForm(complex, signal) {
  const required = { type: "number", required: true };
  const seconds = element("input", { ...required, name: "seconds", value: 60, min: 0.1, step: "any" });
  const seed = element("input", {
    ...required,
    name: "seed",
    value: 0,
    min: 0,
    max: Number.MAX_SAFE_INTEGER,
  });
  const threads = element("input", { type: "number", name: "threads", min: 1 });
  const choices = Object.entries(DOWNSTREAM).map(([value, text]) => element("option", { value }, text));
  const downstream = element("select", { name: "downstream" }, ...choices);
  const messages = slot();

  const submit = action(messages, async () => {
    const { id } = await api.post("/runs", {
      complex_id: complex.id,
      complex_version: complex.version,
      seconds: seconds.valueAsNumber,
      seed: seed.valueAsNumber,
      threads: threads.value ? threads.valueAsNumber : null,
      downstream: downstream.value,
    });
    if (!signal.aborted) location.hash = `#/runs/${id}`;
  });
  const fields = [
    field("Seconds", seconds, "For the search. Reading and validation come on top."),
    field("Seed", seed, "Another seed gives another search."),
    field("Threads", threads, "Leave it empty to use every core."),
    field("Stream optimizer", downstream, "Chooses what stockpiles and products send where."),
  ];
  return element(
    "form",
    { class: "stack", submit },
    element("div", { class: "columns" }, ...fields),
    messages,
    row(element("button", { class: "primary" }, "Start run")),
  );
}
