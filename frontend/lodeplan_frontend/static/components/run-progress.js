import { api } from "../api.js";
import { card, element, fill, muted, row, slot } from "../dom.js";
import { money, percent } from "../format.js";
import { poll } from "../poll.js";
import { mayEdit } from "../session.js";
import { action } from "./action.js";
import { figures } from "./figures.js";
import { unfinished } from "./run-labels.js";

/** @typedef {import("../api.js").Run} Run */

/**
 * Follows a run, and builds the view again when it ends.
 * @param {Run} run
 * @param {import("../main.js").Visit} visit
 */
export function runProgress(run, { signal, refresh }) {
  const bar = element("progress", { "aria-label": "Progress of the run" });
  const [facts, connection, messages] = [slot(), slot(), slot()];

  /** @param {Run} now */
  const draw = ({ status, phase, progress, best_objective }) => {
    bar.value = progress;
    const shown = {
      Phase: status === "queued" ? "waiting for a worker" : (phase ?? "starting"),
      Done: percent(progress),
      "Best objective so far": best_objective === null ? "none yet" : money(best_objective),
    };
    fill(facts, figures(shown));
  };
  const update = async () => {
    const now = await api.get(`/runs/${run.id}`, signal);
    if (unfinished(now)) draw(now);
    else refresh();
    return unfinished(now);
  };
  const cancel = action(messages, async () => {
    await api.post(`/runs/${run.id}/cancel`);
    if (!signal.aborted) refresh();
  });
  draw(run);
  poll(update, connection, signal);
  const note = muted("Cancelling keeps no plan. If you close this page, the run goes on.");
  return card(
    "Progress",
    connection,
    facts,
    bar,
    messages,
    mayEdit() && row(element("button", { click: cancel }, "Cancel run"), note),
  );
}
