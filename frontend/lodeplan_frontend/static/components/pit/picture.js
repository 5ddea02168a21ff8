/** One way of looking at a mine, with its controls. */

import { element } from "../../dom.js";
import { coordinate } from "../../format.js";
import { changingChart } from "../chart.js";
import { choice, slider } from "../choice.js";
import { figureFeed } from "./feed.js";

/**
 * @typedef {import("../field.js").Choices} Choices
 * @typedef {Record<string, string | number>} Query
 * @typedef {{ fields: HTMLElement[], sliders: HTMLElement[], query: () => Query, limits: Record<string, number> }} Controls
 *   `limits` has the highest value of each slider's part of the query.
 */

/**
 * @typedef {object} Pit What can be drawn of a mine.
 * @property {string} mine
 * @property {number} last_period
 * @property {string} length_unit
 * @property {boolean} on_grid
 * @property {Record<string, string>} colours
 * @property {Record<string, { name: string, positions: number[], fullest: number }>} slices
 */

/** @type {Choices} */
const SHOWS = [
  ["standing", "The rock that is left"],
  ["mined", "All that is mined so far"],
  ["period", "What is mined in the period"],
];
const AHEAD = [1, -1, 2, -2];

/**
 * @param {string} path Of the run's pit, in the API.
 * @param {Pit} pit
 * @param {string} view "solid", or the axis that a slice lies across.
 * @param {AbortSignal} signal
 */
export function picture(path, pit, view, signal) {
  const solid = view === "solid";
  const chart = changingChart(solid ? "pit" : view === "z" ? "bench-plan" : "section", signal, {
    wide: true,
  });
  const feed = figureFeed(signal);
  const colour = choice("Colour by", "colour", Object.entries(pit.colours), draw);
  const controls = solid ? solidControls(pit, draw) : sliceControls(pit, view, draw);
  let [shown, moving] = [controls.query(), Object.keys(controls.limits)[0]];

  /** @param {Query} query */
  const address = (query) =>
    `${path}/${solid ? "solid" : "slice"}?${new URLSearchParams({ mine: pit.mine, colour: colour.value, ...query })}`;

  function draw() {
    const query = controls.query();
    moving = Object.keys(controls.limits).find((key) => query[key] !== shown[key]) ?? moving;
    const onward = query[moving] < shown[moving] ? -1 : 1;
    shown = query;
    const beside = AHEAD.map((step) => Number(query[moving]) + onward * step)
      .filter((value) => value >= 0 && value <= controls.limits[moving])
      .map((value) => address({ ...query, [moving]: value }));
    chart.show(async () => {
      const figure = await feed(address(query), beside);
      figure.layout.uirevision = "kept"; // a zoom or a turn outlasts the figure
      return figure;
    });
  }
  draw();
  const sliders = element("div", { class: "controls" }, ...controls.sliders);
  return { fields: [...controls.fields, colour.node], sliders, chart: chart.node };
}

/**
 * @param {Pit} pit
 * @param {() => void} changed
 * @returns {Controls}
 */
function solidControls({ last_period, on_grid }, changed) {
  // A pit is clearest half dug, with the periods to come in its walls. Stopes lie in no rock.
  const show = choice("Show", "show", SHOWS, changed, on_grid ? "standing" : "mined");
  const first = on_grid ? Math.ceil(last_period / 2) : last_period;
  const period = slider("Period", "period", periods(last_period), changed, first);
  return {
    fields: [show.node],
    sliders: [period.node],
    query: () => ({ show: show.value, period: Number(period.value) }),
    limits: { period: last_period },
  };
}

/**
 * @param {Pit} pit
 * @param {string} axis
 * @param {() => void} changed
 * @returns {Controls}
 */
function sliceControls({ slices, length_unit, last_period }, axis, changed) {
  const { name, positions, fullest } = slices[axis];
  /** @type {Choices} Not rounded to four figures, which would give two slices one name. */
  const places = positions.map((at) => [at, `${coordinate(at)} ${length_unit}`]);
  const place = slider(name, axis, places, changed, positions[fullest]);
  const period = slider("After period", "after", periods(last_period), changed);
  return {
    fields: [],
    sliders: [place.node, period.node],
    query: () => ({ axis, number: positions.indexOf(Number(place.value)), period: Number(period.value) }),
    limits: { number: positions.length - 1, period: last_period },
  };
}

/** @type {(last: number) => Choices} */
const periods = (last) => Array.from({ length: last + 1 }, (_, at) => [at, at ? `${at}` : "before mining"]);
