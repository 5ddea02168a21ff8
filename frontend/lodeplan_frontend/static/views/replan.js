import { api } from "../api.js";
import { action } from "../components/action.js";
import { checkbox, field, select } from "../components/field.js";
import { filePicker } from "../components/file-picker.js";
import { crumbs, heading } from "../components/heading.js";
import { once } from "../components/new-run/once.js";
import { runName } from "../components/run-labels.js";
import { card, columns, element, muted, row, slot } from "../dom.js";
import { counted } from "../format.js";
import { enterProject, inProject, mayEdit, session } from "../session.js";

/**
 * @typedef {object} Choices
 * @property {string[]} periods
 * @property {string[]} mines
 * @property {string[]} stockpiles
 * @property {Record<string, string>} attributes
 * @property {boolean} has_designed_phases
 * @property {number} scenarios
 */

const TITLE = "Plan again";

/** @type {import("../main.js").View} */
export async function replanView({ id, signal }) {
  /** @type {[import("../api.js").Run, Choices]} */
  const [run, choices] = await Promise.all([
    api.get(`/runs/${id}`, signal),
    api.get(`/runs/${id}/replan`, signal),
  ]);
  enterProject(run.project_id);
  const above = crumbs(["#/runs", "Runs"], [`#/runs/${id}`, runName(run)]);
  if (!mayEdit())
    return [above, heading(TITLE, `You can only view ${session.project.name}. Its editors plan again.`)];
  if (!choices.periods.length)
    return [above, heading(TITLE, "This plan has one period, so none would be left to plan.")];
  const { items: models } = await api.get(`${inProject("/block-models")}&limit=500`, signal);
  const about = `Makes a new complex from ${run.complex_name}, as this plan leaves it, and searches on from the rest of the plan.`;
  return [above, heading(TITLE, about), replanForm(id, choices, models)];
}

/**
 * @param {string} id The run's.
 * @param {Choices} choices
 * @param {{ id: string, name: string }[]} models
 */
function replanForm(id, { periods, mines, stockpiles, attributes, has_designed_phases, scenarios }, models) {
  const after = select(
    "after",
    periods.map((period, at) => [at + 1, period]),
  );
  const name = element("input", { name: "name", maxlength: 200, autocomplete: "off" });
  const seconds = element("input", { name: "seconds", type: "number", min: 1, value: 60, required: true });
  const keep = checkbox("Keep this plan's phases", { name: "keep_phases" });
  const ground = mines.map((mine, at) => minePart(mine, at, models));
  const stock = stockpiles.map((stockpile, at) => stockpilePart(stockpile, at, attributes));
  const messages = slot();

  async function send() {
    const surveys = ground.flatMap(({ mine, survey }) =>
      [...survey.values()].map((file) => ({ mine, file })),
    );
    const settings = {
      after: Number(after.value),
      name: name.value || undefined,
      seconds: Number(seconds.value),
      keep_phases: Boolean(keep.querySelector("input")?.checked),
      surveys: Object.fromEntries(surveys.map(({ mine, file }) => [mine, file.name])),
      block_models: Object.fromEntries(
        ground.filter(({ model }) => model.value).map(({ mine, model }) => [mine, model.value]),
      ),
      stockpiles: Object.fromEntries(stock.map(({ stockpile, typed }) => [stockpile, typed()])),
    };
    // Two mines may share a survey, and it is then sent once.
    const files = new Map(
      surveys.map(({ file }) => [[file.name, file.size, file.lastModified].join(), file]),
    );
    const parts = new FormData();
    parts.append("settings", JSON.stringify(settings));
    for (const file of files.values()) parts.append("files", file);
    const path = `/runs/${id}/replan`;
    const started = await once([path, settings, ...files.keys()], (key) => api.post(path, parts, { key }));
    location.hash = `#/complexes/${started.complex_id}`;
  }

  const averaged = `What differs between the plan's ${counted(scenarios, "scenario")} is averaged: stockpiles, flows under way, running totals, working capital and tax. Every new scenario starts from that mean.`;
  return element(
    "form",
    { class: "stack", submit: action(messages, send) },
    card(
      "What has passed",
      columns(
        field("Up to the end of", after),
        field("Name of the new complex", name, "If empty, the old name with the new start."),
        field("Seconds to search", seconds),
      ),
      has_designed_phases && keep,
      scenarios > 1 && muted(averaged),
    ),
    ...ground.map(({ node }) => node),
    ...stock.map(({ node }) => node),
    messages,
    row(element("button", { class: "primary" }, "Make the complex and plan it")),
  );
}

/**
 * @param {string} mine
 * @param {number} at
 * @param {{ id: string, name: string }[]} models
 */
function minePart(mine, at, models) {
  const survey = filePicker(`Choose a survey of ${mine}`, { multiple: false });
  /** @type {import("../components/field.js").Choices} */
  const stored = models.map(({ id, name }) => [id, name]);
  const model = select(`model-${at}`, [["", "The same as before"], ...stored]);
  const node = card(
    `Mine ${mine}`,
    muted("What the plan mined is taken out. A surveyed surface of the whole model takes its place."),
    survey.node,
    columns(field("Block model", model, "Import a newer one first. It needs the same columns and units.")),
  );
  return { mine, node, model, survey: survey.files };
}

/**
 * @param {string} stockpile
 * @param {number} at
 * @param {Record<string, string>} attributes
 */
function stockpilePart(stockpile, at, attributes) {
  const boxes = Object.entries({ tonnes: "t", ...attributes }).map(([key, unit]) => {
    const name = `stock-${at}-${key}`;
    const input = element("input", { name, type: "number", step: "any", placeholder: "As planned" });
    return { key, input, label: `${key} (${{ sum: "in all", per_tonne: "per t" }[unit] ?? unit})` };
  });
  const node = card(
    `Stockpile ${stockpile}`,
    columns(...boxes.map(({ label, input }) => field(label, input))),
  );
  const typed = () =>
    Object.fromEntries(
      boxes.filter(({ input }) => input.value).map(({ key, input }) => [key, input.valueAsNumber]),
    );
  return { stockpile, node, typed };
}
