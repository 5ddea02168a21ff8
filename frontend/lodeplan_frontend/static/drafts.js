/** What was typed into a form and not yet sent. It stays in this browser, for this account. */

import { session } from "./session.js";

/** @param {string} name */
export function draftOf(name) {
  const key = `lodeplan-draft/${session.name ?? ""}/${name}`;
  return {
    /** @returns {any} Null if there is none. */
    load: () => JSON.parse(localStorage.getItem(key) ?? "null"),
    /** @param {unknown} value */
    save(value) {
      try {
        localStorage.setItem(key, JSON.stringify(value));
      } catch {
        localStorage.removeItem(key); // storage is full, and an older draft would pass for this one
      }
    },
    clear: () => localStorage.removeItem(key),
    /**
     * When the user comes back from changing it in another tab. Any sooner, both tabs would be writing.
     * @param {() => void} takeUp
     * @param {AbortSignal} signal
     */
    whenOutdated(takeUp, signal) {
      const onReturn = () => addEventListener("focus", takeUp, { once: true, signal });
      addEventListener("storage", (event) => event.key === key && onReturn(), { signal });
    },
  };
}
