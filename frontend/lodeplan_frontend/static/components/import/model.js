/** A stored block model, as the API gives it. One that could not be read has only its problems and header. */

import { api } from "../../api.js";
import { inProject } from "../../session.js";

/**
 * @typedef {{ name: string, role: string, attribute?: string, simulation?: number, estimate?: true }} Column
 * @typedef {object} Stored
 * @property {string} id
 * @property {string} project_id
 * @property {string} name
 * @property {Record<string, any>} corrections
 * @property {import("../../api.js").Problem[]} problems
 * @property {string[]} [header]
 * @property {Column[]} [columns]
 * @typedef {Stored & Record<string, any>} BlockModel With all that `lodeplan inspect` gives.
 */

/** @param {BlockModel} model */
export const isRead = (model) => "histograms" in model;

/** @param {BlockModel} model Whether its blocks have tonnes, so that a template can be sized. */
export const isWeighed = (model) => model.totals?.tonnes?.mean > 0;

/** @type {(signal: AbortSignal) => Promise<BlockModel[]>} The project's, the newest first. */
export const projectModels = async (signal) =>
  (await api.get(`${inProject("/block-models")}&limit=500`, signal)).items;
