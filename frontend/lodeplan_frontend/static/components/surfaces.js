/** A complex's surfaces and polygons, drawn over its block models. */

import { api } from "../api.js";
import { card, element, fill, muted, row, slot } from "../dom.js";
import { action } from "./action.js";
import { changingChart, charts } from "./chart.js";
import { choice, slider } from "./choice.js";

/** @typedef {{ name: string, figures: Record<string, import("./chart.js").Figure> }} Slices */

/**
 * Nothing if it has none. Drawing reads the block model again, so it waits to be asked.
 * @param {import("../api.js").Complex} complex
 * @param {AbortSignal} signal
 */
export async function surfacesCard({ id, version }, signal) {
  const path = `/complexes/${id}/versions/${version}/surfaces`;
  /** @type {string[]} */
  const mines = await api.get(path, signal);
  if (!mines.length) return null;
  const [messages, pictures] = [slot(), slot()];
  const mine = choice(
    "Mine",
    "surfaces-of",
    mines.map((name) => [name, name]),
    () => fill(pictures),
  );
  const draw = action(messages, async () => {
    const query = new URLSearchParams({ mine: mine.value });
    fill(pictures, muted("Reading the block model and the surfaces…"));
    /** @type {Record<string, Slices>} */
    const slices = await api.get(`${path}/slices?${query}`, signal).finally(() => fill(pictures));
    fill(pictures, ...["z", "y", "x"].flatMap((axis) => withSlider(axis, slices[axis], signal)));
  });
  return card(
    "Surfaces and polygons",
    mines.length > 1 && element("div", { class: "controls" }, mine.node),
    row(element("button", { type: "button", click: draw }, "Draw them over the model")),
    messages,
    pictures,
  );
}

/** @type {(axis: string, slices: Slices, signal: AbortSignal) => HTMLElement[]} */
function withSlider(axis, { name, figures }, signal) {
  const { node, show } = changingChart(`surfaces-${axis}`, signal, { wide: true });
  const places = Object.keys(figures);
  const control = slider(
    `${axis === "z" ? "Bench" : "Section"} at ${name}`,
    `surfaces-${axis}`,
    places.map((place) => [place, place]),
    (place) => show(figures[place]),
    places[places.length >> 1],
  );
  show(figures[control.value]);
  return [control.node, charts(node)];
}
