/** The engine lays a figure out for half of a desktop's page, or for all of it. This fits it to less. */

/** @typedef {Record<string, any>} Layout */

// In pixels.
const [MARGIN, LEGEND_ROW, LEGEND_BESIDE_FROM] = [30, 19, 480];
const TITLE = { letter: 9.5, line: 20 };
const SUBTITLE = { letter: 6.6, line: 15 };

/** @type {(layout: Layout, traces: number, width: number) => Layout} */
export function fitted(layout, traces, width) {
  if (!layout.title?.subtitle || !width) return layout;
  const titled = withShorterLines(layout, width);
  return width < LEGEND_BESIDE_FROM && layout.legend?.x > 1 ? withLegendBelow(titled, traces) : titled;
}

/** @type {(layout: Layout, width: number) => Layout} Plotly breaks no lines. */
function withShorterLines(layout, width) {
  let more = 0;
  /** @type {(text: string, size: typeof TITLE) => string} */
  const broken = (text, { letter, line }) => {
    const [before, most] = [text.split("<br>"), (width - MARGIN) / letter];
    if (before.every((each) => each.length <= most)) return text;
    const lines = wrapped(before.join(" "), most);
    more += line * Math.max(lines.length - before.length, 0);
    return lines.join("<br>");
  };
  const { text, subtitle } = layout.title;
  const texts = {
    text: broken(text, TITLE),
    subtitle: { ...subtitle, text: broken(subtitle.text, SUBTITLE) },
  };
  return taller({ ...layout, title: { ...layout.title, ...texts } }, "t", more);
}

/** @type {(layout: Layout, traces: number) => Layout} */
function withLegendBelow(layout, traces) {
  const more = LEGEND_ROW * (traces + 1);
  const legend = { x: 0, y: 0, xref: "container", yref: "container", yanchor: "bottom", orientation: "h" };
  return taller({ ...layout, legend: { ...legend, maxheight: more } }, "b", more);
}

/** @type {(layout: Layout, side: "t" | "b", more: number) => Layout} The title stays at the top. */
function taller({ title, margin, height, ...layout }, side, more) {
  return {
    ...layout,
    title: { ...title, y: 1 - ((1 - title.y) * height) / (height + more) },
    margin: { ...margin, [side]: margin[side] + more },
    height: height + more,
  };
}

/** @type {(text: string, most: number) => string[]} */
function wrapped(text, most) {
  /** @type {string[]} */
  const lines = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && longer.length <= most) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
