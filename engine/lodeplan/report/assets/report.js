/** Draws each figure of a report from the JSON inside it. */

/** @param {HTMLElement} frame */
async function draw(frame) {
  const { data, layout } = JSON.parse(frame.textContent);
  const { description = "Chart", csv } = layout.meta ?? {};
  const name = description.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60);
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
  await Reflect.get(window, "Plotly").newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    // Named one by one, since Plotly's usual set has a button that sends the chart to its cloud.
    modeBarButtons: [["toImage", layout.scene ? "resetCameraLastSave3d" : "resetScale2d"]],
    toImageButtonOptions: { filename: name, scale: 2 },
  });
}

/** One at a time, so that the first can be read while the others are drawn. */
async function drawAll() {
  for (const frame of document.querySelectorAll("figure")) {
    await draw(frame).catch(console.error);
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "all";
}

drawAll();
