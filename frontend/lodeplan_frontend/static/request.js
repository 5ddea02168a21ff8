/** The REST API, with the types of its OpenAPI document. */

import { send } from "./api.js";

/**
 * `await request("GET /runs/{id}", { path: { id }, signal })` gives a `Schemas["RunOut"]`.
 * @template {import("#api").Route} Route
 * @param {Route} route A method, and a path under `/api/v1` as the document writes it.
 * @param {import("#api").Inputs<Route> & import("./api.js").Sending} inputs
 * @returns {Promise<import("#api").Answer<Route>>}
 */
export function request(route, inputs) {
  const { path = {}, query = {}, body } = /** @type {import("#api").AnyInputs} */ (inputs);
  const [method, template] = route.split(" ");
  const address = template.replace(/{(\w+)}/g, (_, name) => encodeURIComponent(path[name]));
  const search = new URLSearchParams();
  for (const [name, given] of Object.entries(query))
    for (const value of [given ?? []].flat()) search.append(name, `${value}`);
  return send(method, `${address}?${search}`, body, inputs);
}
