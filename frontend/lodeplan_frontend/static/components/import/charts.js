/** A block model's histogram, grade-tonnage curve and bench plan. */

import { api } from "../../api.js";
import { element } from "../../dom.js";
import { changingChart, charts } from "../chart.js";
import { choice, slider } from "../choice.js";
import { empty } from "../notices.js";

/**
 * @param {import("./model.js").BlockModel} model
 * @param {AbortSignal} signal
 */
export async function modelCharts(model, signal) {
  const [path, names] = [`/block-models/${model.id}`, Object.keys(model.histograms)];
  if (!names.length)
    return [empty("There is nothing to draw", "No column of numbers was found. Check the corrections.")];
  /** @type {{ elevations: number[], attributes: string[] }} */
  const { elevations, attributes } = await api.get(`${path}/benches`, signal);
  const histogram = changingChart("histogram", signal);
  const curve = changingChart("grade-tonnage", signal);
  const plan = changingChart("bench-plan", signal, { wide: true });

  const query = () => new URLSearchParams({ attribute: attribute.value });
  const drawPlan = () => {
    plan.node.hidden = !attributes.includes(attribute.value);
    if (bench) bench.node.hidden = plan.node.hidden;
    if (bench && !plan.node.hidden) plan.show(`${path}/bench-plan?${query()}&number=${bench.value}`);
  };
  const draw = () => {
    histogram.show(`${path}/histogram?${query()}`);
    curve.node.hidden = !Object.hasOwn(model.grade_tonnage, attribute.value);
    if (!curve.node.hidden) curve.show(`${path}/grade-tonnage?${query()}`);
    drawPlan();
  };
  const first = names.find((name) => name !== "tonnes" && name !== "density");
  const attribute = choice(
    "Attribute",
    "attribute",
    names.map((name) => [name, name]),
    draw,
    first,
  );
  const levels = elevations.map((z, at) => [at, `${z.toLocaleString("en")} ${model.length_unit}`]);
  const bench = levels.length > 0 && slider("Bench", "bench", levels, drawPlan, levels.length >> 1);
  draw();
  return [
    element("div", { class: "controls" }, attribute.node),
    charts(histogram.node, curve.node),
    bench?.node,
    charts(plan.node),
  ];
}
