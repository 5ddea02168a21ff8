import { api } from "../../api.js";
import { card, element, fill, muted, row, slot } from "../../dom.js";
import { fillKeepingFocus } from "../../focus.js";
import { duration, percent } from "../../format.js";
import { poll } from "../../poll.js";
import { mayEdit } from "../../session.js";
import { askingButton } from "../delete-button.js";
import { figures } from "../figures.js";
import { searches, unfinished } from "../run-labels.js";
import { noWorkerNotice, queued } from "../run-progress.js";
import { studyRuns } from "./runs.js";

/** @typedef {import("../../api.js").Study} Study */

/**
 * Follows a study, and builds the view again when it ends.
 * @param {Study} study
 * @param {import("../../main.js").Visit} visit
 */
export function studyProgress(study, { signal, refresh }) {
  const path = `/studies/${study.id}`;
  const bar = element("progress", { "aria-label": "Progress of the study" });
  const [facts, runs, connection, idle] = [slot(), slot(), slot(), noWorkerNotice()];
  const stop = askingButton("Stop and conclude", {
    question: "Conclude from the runs that have finished?",
    loss: "The others will be cancelled.",
    verb: "Stop and conclude",
    work: () => api.post(`${path}/stop`).then(refresh),
  });
  const cancel = askingButton("Cancel study", {
    question: "Cancel this study?",
    loss: "Its unfinished runs will be cancelled, and it will reach no conclusion.",
    verb: "Cancel study",
    work: () => api.post(`${path}/cancel`).then(refresh),
  });

  /** @param {Study} now */
  function draw(now) {
    const done = now.runs.filter(({ status }) => status === "succeeded").length;
    const left = now.seconds_left === null ? "–" : duration(Math.ceil(now.seconds_left));
    const going = {
      Phase: now.phase ?? "starting",
      Done: percent(now.progress),
      ...(searches(now) && { "Search time left": left }),
    };
    bar.value = now.progress;
    idle.hidden = !now.no_worker;
    stop.hidden = now.stopping || !done || !now.runs.some(unfinished);
    fill(facts, figures(now.status === "queued" ? queued(now.queue_place) : going));
    const scrolled = runs.querySelector(".scrolling")?.scrollTop ?? 0;
    fillKeepingFocus(runs, studyRuns(now));
    runs.querySelector(".scrolling")?.scrollTo({ top: scrolled });
  }
  const update = async () => {
    const now = await api.get(path, signal);
    if (unfinished(now)) draw(now);
    else refresh();
    return unfinished(now);
  };
  draw(study);
  poll(update, connection, signal);
  const actions = row(mayEdit() && slot(stop, cancel), muted("If you close this page, the study goes on."));
  return [card("Progress", connection, idle, facts, bar, actions), runs];
}
