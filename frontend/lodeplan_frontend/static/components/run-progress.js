import { api } from "../api.js";
import { card, element, fill, muted, row, slot } from "../dom.js";
import { fillKeepingFocus } from "../focus.js";
import { duration, number, percent } from "../format.js";
import { poll } from "../poll.js";
import { mayEdit } from "../session.js";
import { action } from "./action.js";
import { changingChart } from "./chart.js";
import { askingButton } from "./delete-button.js";
import { figures } from "./figures.js";
import { notice } from "./notices.js";
import { moneyOf, unfinished } from "./run-labels.js";
import { seedList } from "./seed-list.js";

/** @typedef {import("../api.js").Run} Run */

const NO_WORKER =
  "No worker can take runs, so this waits. It goes on as soon as one can: tell whoever looks after this server.";

export const noWorkerNotice = () =>
  notice(element("p", {}, `${NO_WORKER} `, element("a", { href: "#/workers" }, "See the workers")));

/** @param {number | null} place */
export const queued = (place) => ({
  Phase: "waiting for a worker",
  "Place in the queue": place === 1 ? "Next" : number(place),
});

/**
 * Follows a run, and builds the view again when it ends.
 * @param {Run} run
 * @param {import("../main.js").Visit} visit
 */
export function runProgress(run, { signal, refresh }) {
  const path = `/runs/${run.id}`;
  const bar = element("progress", { "aria-label": "Progress of the run" });
  const [facts, seeds, connection, messages] = [slot(), slot(), slot(), slot()];
  const idle = noWorkerNotice();
  const curve = changingChart("convergence", signal, { wide: true });
  const keep = action(messages, async () => draw(await api.post(`${path}/stop`)));
  const stop = element("button", { click: keep }, "Stop and keep the best plan");
  const cancel = askingButton("Cancel run", {
    question: "Cancel this run?",
    loss: "It will keep no plan.",
    verb: "Cancel run",
    work: () => api.post(`${path}/cancel`).then(refresh),
  });
  let drawn = "";

  /** @param {Run} now */
  function draw(now) {
    bar.value = now.progress;
    idle.hidden = !now.no_worker;
    stop.hidden = now.stopping || (now.status === "queued" && now.best_objective === null);
    curve.node.hidden = !now.curve.length;
    fill(facts, figures(state(now)));
    fillKeepingFocus(seeds, seedList(now));
    if (now.curve.length && `${now.curve}` !== drawn) curve.show(`${path}/convergence`);
    drawn = `${now.curve}`;
  }
  const update = async () => {
    const now = await api.get(path, signal);
    if (unfinished(now)) draw(now);
    else refresh();
    return unfinished(now);
  };
  draw(run);
  poll(update, connection, signal);
  const actions = row(mayEdit() && slot(stop, cancel), muted("If you close this page, the run goes on."));
  return [card("Progress", connection, idle, facts, bar, messages, actions), curve.node, seeds];
}

/**
 * @param {Run} run
 * @returns {Parameters<typeof figures>[0]}
 */
function state({ status, phase, progress, best_objective, queue_place, seconds_left, stopping }) {
  if (status === "queued") return queued(queue_place);
  return {
    Phase: [phase ?? "starting", stopping ? "stopping, to keep the best plan" : ""],
    Done: percent(progress),
    "Time left": [
      seconds_left === null ? "–" : duration(Math.ceil(seconds_left)),
      "then validation and saving",
    ],
    "Best objective so far": best_objective === null ? "none yet" : moneyOf(best_objective, null),
  };
}
