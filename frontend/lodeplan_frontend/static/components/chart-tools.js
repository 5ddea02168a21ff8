/** What lies under every chart: its numbers as a table and a file, and its picture. */

import { readCsv, saveCsv } from "../csv.js";
import { element, fill, muted, slot } from "../dom.js";
import { coordinate, number } from "../format.js";
import { loadPlotly } from "../plotly.js";
import { savedName } from "../saved-name.js";
import { action } from "./action.js";
import { scrolling, table } from "./table.js";

const MOST_ROWS = 200;

/**
 * @param {HTMLElement} plot
 * @param {string} name For the saved files.
 */
export function chartTools(plot, name) {
  const [messages, numbers] = [slot(), slot()];
  let csv = "";
  let leastWidth = 0;
  let restore = () => {};

  const list = () =>
    fill(numbers, csv && toggle.ariaExpanded === "true" && numbersIn(csv, `Numbers of ${plot.ariaLabel}`));
  const toggle = tool("Table", () => {
    toggle.ariaExpanded = `${toggle.ariaExpanded !== "true"}`;
    list();
  });
  const file = tool("CSV", () => saveCsv(name, csv));
  const savePicture = action(messages, async () => {
    const size = { width: Math.max(plot.clientWidth, leastWidth), height: plot.clientHeight, scale: 2 };
    await (await loadPlotly()).downloadImage(plot, { format: "png", filename: savedName(name), ...size });
  });
  const reset = tool("Reset view", () => restore());
  const bar = element("div", { class: "row end tools" }, reset, toggle, file, tool("PNG", savePicture));
  toggle.ariaExpanded = "false";

  /** @param {import("./chart.js").Figure} figure */
  function offer({ layout }) {
    csv = layout.meta?.csv ?? "";
    leastWidth = layout.meta?.wide ? 1100 : 560; // any narrower, its title and legend might not fit
    toggle.hidden = file.hidden = !csv;
    list();
  }

  /**
   * Before the figure is drawn, since Plotly writes each zoom and turn into it.
   * @param {import("./chart.js").Figure} figure
   */
  function noteView({ layout }) {
    /** @type {Record<string, unknown>} */
    const view = layout.scene ? { "scene.camera": structuredClone(layout.scene.camera ?? null) } : {};
    for (const axis of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
      const { range, autorange = true } = layout[axis];
      Object.assign(view, range ? { [`${axis}.range`]: [...range] } : { [`${axis}.autorange`]: autorange });
    }
    reset.hidden = !Object.keys(view).length;
    restore = async () => (await loadPlotly()).relayout(plot, structuredClone(view));
  }

  return { node: slot(bar, messages, numbers), offer, noteView };
}

/** @type {(text: string, click: (event: Event) => unknown) => HTMLButtonElement} */
const tool = (text, click) => element("button", { type: "button", class: "quiet", click }, text);

/**
 * @param {string} csv
 * @param {string} label
 */
function numbersIn(csv, label) {
  const [titles, ...rows] = readCsv(csv);
  const shown = rows.slice(0, MOST_ROWS);
  const columns = titles.map((title, at) => {
    const right = shown.every((cells) => !Number.isNaN(Number(cells[at])));
    const format = ["x", "y", "z"].includes(title) ? coordinate : number;
    /** @param {string[]} cells */
    const cell = (cells) => (right && cells[at] ? format(Number(cells[at])) : cells[at]);
    return { title, right, cell };
  });
  const more = `The first ${MOST_ROWS} of ${number(rows.length)} rows. The CSV has them all.`;
  return slot(scrolling(label, table(shown, columns)), rows.length > MOST_ROWS && muted(more));
}
