/** What a version of a complex says: its network, prices and limits, and what changed from the one before. */

import { card, element, muted } from "../dom.js";
import { request } from "../request.js";
import { mayEdit } from "../session.js";
import { flowDiagram } from "./builder/flow.js";
import { scrolling, table } from "./table.js";

/** @typedef {import("#api").Schemas["DifferenceOut"]} Difference */

/**
 * @param {Difference[]} differences
 * @param {string} earlier The title of the earlier values.
 * @param {string} later
 */
export const differencesTable = (differences, earlier, later) =>
  element(
    "div",
    { class: "differences" },
    table(differences, [
      { title: "What", cell: ({ place }) => place.replaceAll(".", ".\u200b") }, // it may break after a dot
      { title: earlier, cell: ({ before }) => before ?? "–" },
      { title: later, cell: ({ after }) => after ?? "–" },
    ]),
  );

/**
 * @param {import("../api.js").Complex} complex
 * @param {AbortSignal} signal
 */
export async function overviewCards({ id, version }, signal) {
  const { flow, prices, limits, terms, previous, changes } = await request(
    "GET /complexes/{id}/versions/{number}/overview",
    { path: { id, number: version }, signal },
  );
  /** @param {{ kind: string, name: string }} location */
  const formOf = ({ kind, name }) =>
    `#/complexes/${id}/edit?${new URLSearchParams({ version: `${version}`, tab: kind, at: name })}`;
  const priceTable = table(prices, [
    { title: "Name", cell: ({ name }) => name },
    { title: "Value", cell: ({ value }) => value },
    { title: "Unit", cell: ({ unit }) => unit },
  ]);
  const limitTable = table(limits, [
    { title: "Location", cell: ({ location }) => location },
    { title: "Quantity", cell: ({ quantity, unit }) => (unit ? `${quantity} (${unit})` : quantity) },
    { title: "At least", cell: ({ min }) => min || "–" },
    { title: "At most", cell: ({ max }) => max || "–" },
    { title: "Kind", cell: ({ hard, when }) => `${hard ? "Hard" : "Soft"}${when && `, when ${when}`}` },
  ]);
  const termTable = table(terms, [
    { title: "What", cell: ({ name }) => name },
    { title: "As defined", cell: ({ value }) => value },
  ]);
  return element(
    "div",
    { class: "stack" },
    previous !== null &&
      card(
        `Changes from version ${previous}`,
        changes.length
          ? differencesTable(changes, `Version ${previous}`, `Version ${version}`)
          : muted("None, unless in comments or layout."),
      ),
    element(
      "div",
      { class: "overview" },
      card("Flow", flowDiagram(/** @type {any} */ (flow), mayEdit() ? formOf : undefined)),
      element(
        "div",
        { class: "stack" },
        card("Prices and parameters", scrolling("Table of prices", priceTable)),
        terms.length > 0 && card("Terms of the study", element("div", { class: "differences" }, termTable)),
        card("Limits", limits.length ? scrolling("Table of limits", limitTable) : muted("There are none.")),
      ),
    ),
  );
}
