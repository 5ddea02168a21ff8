/** Draws a figure that the engine built. */

import { api } from "../api.js";
import { element, fill, muted } from "../dom.js";
import { failure } from "./notices.js";

/** @type {Promise<any> | undefined} */
let library;

/**
 * The figure is fetched and drawn when it is about to scroll into view.
 * @param {string} path In the API.
 * @param {string} name For the saved picture.
 * @param {AbortSignal} signal
 */
export function chart(path, name, signal) {
  const frame = element("figure", { class: "chart", "data-chart": name }, muted("Loading the chart…"));
  const draw = async () => {
    try {
      const [plotly, { data, layout }] = await Promise.all([loadPlotly(), api.get(path, signal)]);
      if (signal.aborted) return;
      const plot = element("div");
      fill(frame, plot);
      frame.ariaLabel = layout.meta.description;
      signal.addEventListener("abort", () => plotly.purge(plot));
      await plotly.newPlot(plot, data, layout, {
        responsive: true,
        displaylogo: false,
        showTips: false,
        // Named one by one, since Plotly's usual set has a button that sends the chart to its cloud.
        modeBarButtons: [["toImage", "resetScale2d"]],
        toImageButtonOptions: { filename: name, scale: 2 },
      });
    } catch (error) {
      fill(frame, failure(error, draw));
    }
  };
  const watcher = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      draw();
    },
    { rootMargin: "600px" },
  );
  watcher.observe(frame);
  signal.addEventListener("abort", () => watcher.disconnect());
  return frame;
}

/** Plotly is large, so only a page with charts loads it. */
function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const load = () => resolve(Reflect.get(window, "Plotly"));
    const error = () => {
      library = undefined;
      reject(new Error("The chart library could not be loaded. Check that the server is running."));
    };
    document.head.append(element("script", { src: "static/vendor/plotly.min.js", load, error }));
  });
  return library;
}
