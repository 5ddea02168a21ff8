import { element } from "./dom.js";

/** @type {Promise<any> | undefined} */
let library;

/** Plotly is large, so only a page with charts loads it. */
export function loadPlotly() {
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
