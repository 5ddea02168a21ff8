import { remember } from "../../address.js";
import { api } from "../../api.js";
import { element, fill, slot } from "../../dom.js";
import { changingChart } from "../chart.js";
import { choice } from "../choice.js";

/** @typedef {{ location: string, quantity: string, unit: string, has_target: boolean }} Quantity */

/**
 * The risk profile of any quantity at any location.
 * @param {string} path The run's, in the API.
 * @param {AbortSignal} signal
 */
export async function quantityTab(path, signal) {
  const all = await api.get(`${path}/quantities`, signal);
  return quantityChart(all, (query) => `${path}/profile?${query}`, signal);
}

/**
 * @param {Quantity[]} all
 * @param {(query: URLSearchParams) => string} pathOf The figure of a location and a quantity, in the API.
 * @param {AbortSignal} signal
 */
export function quantityChart(all, pathOf, signal) {
  const profile = changingChart("risk-profile", signal, { wide: true });
  const second = slot();

  /** @param {string} location */
  function offerQuantities(location) {
    /** @param {string} quantity */
    const show = (quantity) => profile.show(pathOf(new URLSearchParams({ location, quantity })));
    const its = all.filter((each) => each.location === location);
    const quantity = choice("Quantity", "quantity", its.map(option), show);
    fill(second, quantity.node);
    show(quantity.value);
    return quantity.value;
  }
  /** @type {import("../field.js").Choices} */
  const locations = [...new Set(all.map((each) => each.location))].map((name) => [name, name]);
  const first = choice("Location", "location", locations, (name) =>
    remember({ quantity: offerQuantities(name) }),
  );
  offerQuantities(first.value);
  return [element("div", { class: "controls" }, first.node, second), profile.node];
}

/** @type {(each: Quantity) => [string, string]} */
const option = ({ quantity, unit, has_target }) => [
  quantity,
  `${quantity}${unit && ` (${unit})`}${has_target ? ", with a target" : ""}`,
];
