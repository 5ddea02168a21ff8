import { api } from "../api.js";
import { card, element, fill, muted, slot } from "../dom.js";
import { inProject } from "../session.js";
import { action } from "./action.js";

/**
 * The examples, each a click away from being a complex.
 * @param {AbortSignal} signal
 */
export async function examples(signal) {
  /** @type {import("../api.js").Example[]} */
  const all = await api.get("/examples", signal);
  const messages = slot();
  const tiles = all.map(({ name, description }) => {
    const add = action(messages, async () => {
      fill(messages, element("p", { role: "status" }, `Making the ${name} example…`));
      const { id } = await api.post(inProject(`/examples/${name}`));
      if (!signal.aborted) location.hash = `#/complexes/${id}`;
    });
    return element(
      "div",
      { class: "tile" },
      muted(description),
      element("button", { click: add }, `Try ${name}`),
    );
  });
  return card("Examples", element("div", { class: "columns" }, ...tiles), messages);
}
