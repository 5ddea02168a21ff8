import { api } from "../api.js";
import { figures } from "../components/figures.js";
import { heading } from "../components/heading.js";
import { notice } from "../components/notices.js";
import { scrolling, table } from "../components/table.js";
import { card, element, fill, muted, slot } from "../dom.js";
import { duration, moment, number } from "../format.js";
import { poll } from "../poll.js";

/**
 * @typedef {object} Worker
 * @property {string} host
 * @property {string} version
 * @property {"idle" | "busy" | "unwell" | "silent"} state
 * @property {string | null} problem
 * @property {string | null} run_id
 * @property {string} started_at
 * @property {string} seen_at
 */

/** @typedef {{workers: Worker[], queued: number, running: number, longest_wait_seconds: number}} Overview */

/** @type {import("../main.js").View} */
export async function workersView({ signal }) {
  const [messages, counts, list] = [slot(), slot(), slot()];
  let listed = "";
  const refresh = async () => {
    /** @type {Overview} */
    const overview = await api.get("/workers", signal);
    fill(counts, queueFigures(overview));
    // Rebuilt only on a change, so that a link keeps the keyboard's focus.
    const states = JSON.stringify(overview.workers.map(({ seen_at, ...shown }) => shown));
    if (states !== listed) fill(list, element("div", { class: "stack" }, ...workerList(overview.workers)));
    listed = states;
    return true;
  };
  await refresh();
  poll(refresh, messages, signal);
  return [
    heading("Workers", "Each worker solves one run at a time. Users take turns, over all projects."),
    messages,
    card("Queue", counts),
    card("Each worker", list),
  ];
}

/** @param {Worker} worker */
const isAlive = ({ state }) => state !== "silent";

/** @param {Overview} overview */
const queueFigures = ({ workers, queued, running, longest_wait_seconds }) =>
  figures({
    "Workers alive": number(workers.filter(isAlive).length),
    Running: number(running),
    Queued: number(queued),
    "Longest wait": queued ? duration(longest_wait_seconds) : "–",
  });

/** @param {Worker[]} workers */
function workerList(workers) {
  const command = element("code", {}, "lodeplan worker");
  const none = element("p", {}, "No worker is alive. Runs wait until one is started with ", command, ".");
  const stuck = element("p", {}, "No worker can take runs. They wait until one is well again.");
  const rows = table(workers, [
    { title: "Machine", cell: ({ host }) => host },
    { title: "State", cell: doing },
    { title: "Started", cell: ({ started_at }) => moment(started_at) },
    { title: "Version", cell: ({ version }) => version },
  ]);
  return [
    !workers.some(isAlive) && notice(none),
    workers.some(isAlive) && workers.filter(isAlive).every(({ problem }) => problem) && notice(stuck),
    workers.length > 0 && scrolling("Workers", rows),
    !workers.every(isAlive) && muted("A silent worker has died, or cannot write to the database."),
  ];
}

/** @param {Worker} worker */
function doing({ state, problem, run_id, seen_at }) {
  if (run_id) return element("a", { href: `#/runs/${run_id}` }, "Solving this run");
  const silent = `Silent since ${moment(seen_at)}`;
  return { idle: "Idle", busy: "Busy", unwell: `Unwell. ${problem}`, silent }[state];
}
