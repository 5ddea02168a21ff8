import { fill } from "../dom.js";
import { failure } from "./notices.js";

/**
 * A listener that does `work` once however often it is pressed, and shows a failure in `messages`.
 * @param {Element} messages
 * @param {() => Promise<unknown>} work
 * @returns {(event: Event) => Promise<void>}
 */
export function action(messages, work) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const button = /** @type {Element} */ (
      event instanceof SubmitEvent ? event.submitter : event.currentTarget
    );
    busy = true;
    button.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
    fill(messages);
    try {
      await work();
    } catch (error) {
      if (!(error instanceof DOMException && error.name === "AbortError")) fill(messages, failure(error));
    } finally {
      busy = false;
      button.ariaDisabled = null;
    }
  };
}
