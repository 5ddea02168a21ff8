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

/** @param {BlockModel} model To the second, since one name may be imported twice in a minute. */
export const importedAt = (model) =>
  new Date(model.created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @type {(models: BlockModel[]) => [id: string, label: string][]} Imports of one name are told apart. */
export const modelChoices = (models) =>
  models.map((model) => {
    const alike = models.filter(({ name }) => name === model.name);
    const age =
      ["newest", "2nd newest", "3rd newest"][alike.indexOf(model)] ??
      `no. ${alike.indexOf(model) + 1} from the newest`;
    return [model.id, alike.length > 1 ? `${model.name} (${age}, ${importedAt(model)})` : model.name];
  });
