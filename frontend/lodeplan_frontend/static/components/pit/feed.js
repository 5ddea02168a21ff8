/** Figures for a slider: those beside the one shown are fetched ahead, and those passed over are dropped. */

import { api } from "../../api.js";

/** @typedef {import("../chart.js").Figure} Figure */

const MOST_KEPT = 24;

/** @param {AbortSignal} signal */
export function figureFeed(signal) {
  /** @type {Map<string, { figure: Promise<Figure>, drop: () => void }>} The least lately used first. */
  const kept = new Map();
  let wanted = "";

  /** @param {string} path */
  function request(path) {
    const own = new AbortController();
    const figure = api.get(path, AbortSignal.any([signal, own.signal]));
    const forget = () => kept.get(path) === entry && kept.delete(path);
    const entry = {
      figure,
      drop() {
        forget();
        own.abort();
      },
    };
    figure.then(() => Object.assign(entry, { drop() {} }), forget);
    return entry;
  }

  /** @param {string} path */
  function fetched(path) {
    const entry = kept.get(path) ?? request(path);
    kept.delete(path);
    kept.set(path, entry);
    for (const old of [...kept.keys()].slice(0, -MOST_KEPT)) kept.delete(old);
    return entry.figure;
  }

  /**
   * One at a time, so that the server is free for what the user asks next.
   * @param {string} path
   * @param {string[]} beside
   */
  async function fetchAhead(path, beside) {
    for (const next of beside) if (wanted === path) await fetched(next).catch(() => {});
  }

  /**
   * @param {string} path In the API.
   * @param {string[]} beside What is likely to be asked for next, the likeliest first.
   */
  return async (path, beside) => {
    wanted = path;
    for (const [other, { drop }] of [...kept]) if (other !== path) drop();
    const figure = await fetched(path);
    fetchAhead(path, beside);
    return structuredClone(figure); // Plotly writes into what it draws
  };
}
