/** Draws each figure of a report from the JSON inside it. */

const plotly = Reflect.get(window, "Plotly");
const ON_PAPER = { usual: 580, wide: 1186 }; // pixels across, as in report.css

/** @param {string} words */
const fileName = (words) => words.replace(/[^\p{L}\p{N}.%+]+/gu, "-").slice(0, 60);

/** @param {HTMLElement} frame */
const paperWidth = (frame) => (frame.classList.contains("wide") ? ON_PAPER.wide : ON_PAPER.usual);

/** @param {HTMLElement} frame */
async function draw(frame) {
  const { data, layout } = JSON.parse(frame.textContent);
  const { description = "Chart", csv } = layout.meta ?? {};
  const name = [document.querySelector(".origin")?.textContent, description]
    .flatMap((part) => (part ? fileName(part) : []))
    .join("-");
  const plot = document.createElement("div");
  frame.replaceChildren(plot);
  frame.ariaLabel = description;
  if (csv) {
    const link = document.createElement("a");
    // The byte-order mark tells Excel the encoding.
    link.href = URL.createObjectURL(new Blob(["\ufeff", csv], { type: "text/csv" }));
    link.download = `${name}.csv`;
    link.textContent = "CSV";
    frame.append(link);
  }
  await plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    // Named one by one, since Plotly's usual set has a button that sends the chart to its cloud.
    modeBarButtons: [["toImage", layout.scene ? "resetCameraLastSave3d" : "resetScale2d"]],
    toImageButtonOptions: { filename: name, width: paperWidth(frame), height: layout.height, scale: 2 },
  });
}

const undrawn = [...document.querySelectorAll("figure")];

/** One at a time, so that the first can be read while the others are drawn. */
async function drawAll() {
  for (let frame = undrawn.shift(); frame; frame = undrawn.shift()) {
    await draw(frame).catch(console.error);
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "all";
}

/** @param {(frame: HTMLElement) => object} size */
function resizeAll(size) {
  for (const frame of document.querySelectorAll("figure")) {
    const plot = frame.querySelector(".js-plotly-plot");
    if (plot) plotly.relayout(plot, size(frame));
  }
}

addEventListener("beforeprint", () => {
  for (const frame of undrawn.splice(0)) draw(frame).catch(console.error); // or they would print blank
  resizeAll((frame) => ({ width: paperWidth(frame) }));
});
addEventListener("afterprint", () => resizeAll(() => ({ width: null })));
drawAll();
