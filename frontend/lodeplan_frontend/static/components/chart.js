/** Draws a figure that the engine built. */

import { api } from "../api.js";
import { element, fill, muted, slot } from "../dom.js";
import { loadPlotly } from "../plotly.js";
import { fitted } from "./chart-fit.js";
import { chartTools } from "./chart-tools.js";
import { slider } from "./choice.js";
import { failure } from "./notices.js";

/**
 * @typedef {{ data: object[], layout: Record<string, any> }} Figure
 * @typedef {string | Figure | (() => Promise<Figure>)} Source A string is a path in the API.
 * @typedef {{ wide?: boolean }} Shape Known early, it keeps the page from jumping.
 */

/** @param {import("../dom.js").Child[]} frames */
export const charts = (...frames) => element("div", { class: "charts" }, ...frames);

/**
 * The figure is fetched and drawn when it is about to scroll into view.
 * @param {Source} source
 * @param {string} name For the saved files, and for its slider in the address.
 * @param {AbortSignal} signal
 * @param {Shape} [shape]
 */
export function chart(source, name, signal, shape) {
  const { node, show } = changingChart(name, signal, shape);
  const watcher = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      show(source);
    },
    { rootMargin: "400px" },
  );
  watcher.observe(node);
  signal.addEventListener("abort", () => watcher.disconnect());
  return node;
}

/**
 * A chart that follows controls. It keeps its picture until the one last asked for has come.
 * @param {string} name
 * @param {AbortSignal} signal
 * @param {Shape} [shape]
 */
export function changingChart(name, signal, { wide = false } = {}) {
  const plot = element("div", { class: "plot", role: "img", hidden: true });
  const [status, steps] = [slot(muted("Loading the chart…")), slot()];
  const tools = chartTools(plot, name);
  const about = { class: wide ? "chart wide" : "chart", "data-chart": name, "data-state": "loading" };
  const node = element("figure", about, status, plot, steps, tools.node);
  let latest = 0;

  /** @param {Source} source */
  async function show(source) {
    const turn = ++latest;
    const outdated = () => signal.aborted || turn !== latest;
    node.dataset.state = "loading";
    try {
      const [plotly, figure] = await Promise.all([loadPlotly(), figureOf(source, signal)]);
      await new Promise((resolve) => setTimeout(resolve)); // clicks get their turn between charts
      if (outdated()) return;
      fill(status);
      plot.hidden = false;
      node.classList.toggle("wide", wide || Boolean(figure.layout.meta?.wide));
      tools.noteView(figure);
      await draw(plotly, figure);
      tools.offer(figure);
      if (!outdated()) node.dataset.state = "drawn";
    } catch (error) {
      if (outdated()) return;
      plot.hidden = true;
      node.dataset.state = "failed";
      const retry = () => show(source);
      fill(status, failure(error, retry));
    }
  }

  /** @type {(plotly: any, figure: Figure) => Promise<void>} */
  async function draw(plotly, { data, layout: { sliders, ...given } }) {
    const layout = fitted(given, data.length, plot.clientWidth);
    plot.ariaLabel = layout.meta?.description ?? "Chart";
    plot.style.height = `${layout.height ?? 450}px`;
    // A 3D view keeps its camera from one figure to the next.
    const kept = layout.scene && { uirevision: name };
    const settings = { displayModeBar: false, showTips: false };
    // Until its next frame, Plotly would look up the pointer's place in the old 3D mesh, and throw.
    const holdBack = (/** @type {Event} */ event) => event.stopPropagation();
    if (layout.scene) plot.addEventListener("mousemove", holdBack, true);
    await plotly.react(plot, data, { ...kept, ...layout }, settings);
    requestAnimationFrame(() => plot.removeEventListener("mousemove", holdBack, true));
    fill(steps, sliders && (await stepper(plotly, plot, name, sliders[0])));
  }

  /** The window may change its width, and so may a neighbour that turns out to be wide. */
  function fit() {
    const drawn = plot.querySelector(".main-svg")?.clientWidth;
    if (drawn && Math.abs(drawn - plot.clientWidth) > 1) Reflect.get(window, "Plotly").Plots.resize(plot);
  }
  const watcher = new ResizeObserver(fit);
  watcher.observe(node);
  signal.addEventListener("abort", () => watcher.disconnect());
  // Once the next view has taken its place; or the picture would go blank while that loads.
  const purge = () => Reflect.get(window, "Plotly")?.purge(plot);
  signal.addEventListener("abort", () => addEventListener("shown", purge, { once: true }));
  return { node, show };
}

/** @type {(source: Source, signal: AbortSignal) => Promise<Figure> | Figure} */
function figureOf(source, signal) {
  if (typeof source === "string") return api.get(source, signal);
  return typeof source === "function" ? source() : source;
}

/**
 * In place of Plotly's own slider, which no keyboard can reach.
 * @param {any} plotly
 * @param {HTMLElement} plot
 * @param {string} name
 * @param {{ currentvalue: { prefix: string }, steps: { label: string, args: object[] }[] }} given
 */
async function stepper(plotly, plot, name, { currentvalue, steps }) {
  const title = Reflect.get(plot, "layout").title?.text ?? "";
  /** @param {string} text */
  function go(text) {
    const [traces, layout] = steps.find(({ label }) => label === text)?.args ?? [];
    // In the title, so that a saved picture tells it too.
    return plotly.update(plot, traces, {
      ...layout,
      "title.text": `${title} · ${currentvalue.prefix}${text}`,
    });
  }
  /** @type {import("./field.js").Choices} */
  const choices = steps.map(({ label }) => [label, label]);
  const control = slider(currentvalue.prefix.replace(": ", ""), name, choices, go);
  await go(control.value);
  return control.node;
}
