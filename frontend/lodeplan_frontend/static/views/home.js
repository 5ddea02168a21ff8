import { complexList } from "../components/complex-list.js";
import { examples } from "../components/examples.js";
import { heading } from "../components/heading.js";
import { runList } from "../components/run-list.js";
import { studyList } from "../components/study-list.js";
import { card, columns, element, linkButton, muted } from "../dom.js";
import { mayEdit } from "../session.js";

const STEPS = {
  "1. Import": "Drop in a block model as your mining software exported it, with its simulations.",
  "2. Build the complex": "Pick a template, then set prices, plants and targets in forms.",
  "3. Run": "Choose a method and how long to search.",
  "4. Read the plan": "See its value, its risks and the pit. Download a report for the board.",
};

/** @type {import("../main.js").View} */
export async function homeView(visit) {
  const [complexes, runs, studies, offer] = await Promise.all([
    complexList(visit),
    runList(visit),
    studyList(visit),
    mayEdit() && examples(visit.signal),
  ]);
  const actions = mayEdit()
    ? [linkButton("Upload a complex", "#/upload"), linkButton("Import a block model", "#/block-models", true)]
    : [];
  if (!complexes) {
    const next = mayEdit()
      ? "Nothing is here yet. Import your own block model, or try a small synthetic example."
      : "Nothing is here yet. You can view this project; its editors add the work.";
    const steps = Object.entries(STEPS).map(([title, text]) =>
      element("div", {}, element("h3", {}, title), muted(text)),
    );
    return [
      heading("Plan a mining complex", next, ...actions),
      mayEdit() && card("From block model to plan", columns(...steps)),
      offer,
    ];
  }
  return [
    heading(
      "Complexes and runs",
      "A complex is a definition with its files. A run optimizes one.",
      ...actions,
    ),
    card("Complexes", complexes),
    card("Runs", runs ?? muted("No runs yet.", mayEdit() && " Open a complex to start one.")),
    studies && card("Studies", studies),
    offer,
  ];
}
