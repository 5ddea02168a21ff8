/** Plotly breaks no lines, and the engine breaks a title for half of a desktop's page or for all of it. */

const MARGIN = 30;
const TITLE = { letter: 9.5, line: 20 }; // pixels
const SUBTITLE = { letter: 6.6, line: 15 };

/**
 * @param {Record<string, any>} layout
 * @param {number} width In pixels.
 * @returns {Record<string, any>} With shorter lines where that is narrow, and the height that they need.
 */
export function withFittedTitle(layout, width) {
  const { title, margin, height } = layout;
  if (!title?.subtitle || !width) return layout;
  let more = 0;
  /** @type {(text: string, size: typeof TITLE) => string} */
  const fitted = (text, { letter, line }) => {
    const [before, most] = [text.split("<br>"), (width - MARGIN) / letter];
    if (before.every((each) => each.length <= most)) return text;
    const lines = wrapped(before.join(" "), most);
    more += line * Math.max(lines.length - before.length, 0);
    return lines.join("<br>");
  };
  const text = fitted(title.text, TITLE);
  const subtitle = { ...title.subtitle, text: fitted(title.subtitle.text, SUBTITLE) };
  const y = 1 - ((1 - title.y) * height) / (height + more);
  return {
    ...layout,
    title: { ...title, text, subtitle, y },
    margin: { ...margin, t: margin.t + more },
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
