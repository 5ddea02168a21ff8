import { failure } from "./components/notices.js";
import { fill } from "./dom.js";

const INTERVAL_MS = 1000;

/**
 * Call `step` every second while it answers true. A failure is shown until the server is back.
 * @param {() => Promise<boolean>} step
 * @param {Element} messages
 * @param {AbortSignal} signal
 */
export async function poll(step, messages, signal) {
  for (let again = true; again; ) {
    await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
    if (signal.aborted) return;
    try {
      again = await step();
      fill(messages);
    } catch (/** @type {any} */ error) {
      again = error.status === 0 || error.status >= 500;
      const hint = again ? " This page keeps trying." : "";
      if (!messages.hasChildNodes() || !again) fill(messages, failure(new Error(error.message + hint)));
    }
  }
}
