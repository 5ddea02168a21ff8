/** Draws the network that the engine laid out. */

import { muted } from "../../dom.js";

const [COLUMN, ROW, WIDTH, HEIGHT] = [108, 84, 98, 38];
const LONGEST_NAME = 14;
const KINDS = { mines: "mine", stockpiles: "stockpile", destinations: "destination" };

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => Element} */
function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, `${value}`);
  node.append(...children);
  return node;
}

/**
 * @typedef {{ name: string, kind: keyof KINDS, x: number, y: number }} Location
 * @typedef {{ from: string, to: string, carries: string[], back: boolean, points: number[][] }} Arc
 * @param {{ locations: Location[], arcs: Arc[] }} flow
 * @param {(location: Location) => string} [hrefOf]
 * @param {(location: Location) => boolean} [faulty]
 */
export function flowDiagram({ locations, arcs }, hrefOf, faulty = () => false) {
  if (!locations.length) return muted("There is no network to draw, or it is too large.");
  const widest = Math.max(
    ...[...locations.map(({ x }) => x), ...arcs.flatMap(({ points }) => points.map(([x]) => x))].map(
      Math.abs,
    ),
  );
  const half = Math.max(widest + (arcs.some(({ back }) => back) ? 0.9 : 0.5), 1.5) * COLUMN;
  const height = Math.max(...locations.map(({ y }) => y)) * ROW + HEIGHT + 8;
  const head = {
    id: "arrow",
    viewBox: "0 0 8 8",
    refX: 7,
    refY: 4,
    markerWidth: 6,
    markerHeight: 6,
    orient: "auto",
  };

  const nodes = locations.map((location) => {
    const { name, kind, x, y } = location;
    const onward = arcs.filter(({ from }) => from === name).map(({ to }) => to);
    const wrong = faulty(location);
    const label = `${name}: ${KINDS[kind]}${onward.length ? `, sends to ${onward.join(", ")}` : ""}${wrong ? ", has a problem" : ""}`;
    return shape(
      hrefOf ? "a" : "g",
      {
        ...(hrefOf ? { href: hrefOf(location) } : { role: "img" }),
        class: wrong ? `${kind} faulty` : kind,
        "aria-label": label,
        transform: `translate(${x * COLUMN} ${y * ROW})`,
      },
      shape("title", {}, label),
      shape("rect", { x: -WIDTH / 2, width: WIDTH, height: HEIGHT, rx: kind === "stockpiles" ? 16 : 5 }),
      shape("text", { y: 17 }, name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name),
      shape("text", { y: 30, class: "kind" }, wrong ? "has a problem" : KINDS[kind]),
    );
  });
  const paths = arcs.map((arc) => {
    const title = `${arc.from} to ${arc.to}${arc.carries.length ? `: ${arc.carries.join(", ")}` : ""}`;
    return shape(
      "path",
      { d: course(arc), class: "arc", "marker-end": "url(#arrow)" },
      shape("title", {}, title),
    );
  });
  return shape(
    "svg",
    {
      class: "flow",
      viewBox: `${-half} -4 ${2 * half} ${height}`,
      width: 2 * half,
      role: "group",
      "aria-label": "Flow diagram",
    },
    shape("marker", head, shape("path", { d: "M0 0L8 4L0 8z" })),
    ...paths,
    ...nodes,
  );
}

/** @param {Arc} arc */
function course({ points, back }) {
  const places = points.map(([x, y]) => [x * COLUMN, y * ROW]);
  if (back) {
    const [[x0, y0], [x1, y1]] = places.map(([x, y]) => [x + WIDTH / 2, y + HEIGHT / 2]);
    const out = Math.max(x0, x1) + 0.5 * COLUMN;
    return `M${x0} ${y0 + 8}C${out} ${y0 + 8} ${out} ${y1 - 8} ${x1} ${y1 - 8}`;
  }
  const steps = places.slice(1).map(([x, y], at) => {
    const [before, middle] = [places[at][0], y - (ROW - HEIGHT) / 2];
    if (at < places.length - 2) return `C${before} ${middle} ${x} ${middle} ${x} ${y}v${HEIGHT}`;
    const end = x + Math.max(-30, Math.min(30, (before - x) / 4)); // arrows from either side stay apart
    return `C${before} ${middle} ${end} ${middle - 6} ${end} ${y}`;
  });
  return `M${places[0][0]} ${places[0][1] + HEIGHT}${steps.join("")}`;
}
