import { complexList } from "../components/complex-list.js";
import { examples } from "../components/examples.js";
import { heading } from "../components/heading.js";
import { runList } from "../components/run-list.js";
import { card, element, muted } from "../dom.js";
import { mayEdit } from "../session.js";

/** @type {import("../main.js").View} */
export async function homeView(visit) {
  const [complexes, runs, offer] = await Promise.all([
    complexList(visit),
    runList(visit),
    mayEdit() && examples(visit.signal),
  ]);
  const upload = mayEdit() && element("a", { class: "button primary", href: "#/upload" }, "Upload a complex");
  if (!complexes) {
    const next = mayEdit()
      ? "Nothing is here yet. Try a small synthetic example, or upload your own definition and block models."
      : "Nothing is here yet. You can view this project; its editors add the work.";
    return [heading("Plan a mining complex", next, upload), offer];
  }
  return [
    heading("Complexes and runs", "A complex is a definition with its files. A run optimizes one.", upload),
    card("Complexes", complexes),
    card("Runs", runs ?? muted("No runs yet. Open a complex to start one.")),
    offer,
  ];
}
