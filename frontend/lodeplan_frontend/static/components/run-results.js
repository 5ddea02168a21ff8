import { api, ROOT } from "../api.js";
import { card, element } from "../dom.js";
import { bytes } from "../format.js";
import { answer, details } from "./answer.js";
import { chart } from "./chart.js";
import { warnings } from "./notices.js";

/** A chart's name starts with its kind. Those of no kind here are about money, and come first. */
const SECTIONS = {
  "target-": "Targets",
  "tonnes-": "Tonnes without a target",
  "grade-": "Grades without a target",
};

/**
 * @param {string} id
 * @param {import("../api.js").Summary} summary
 * @param {AbortSignal} signal
 */
export async function runResults(id, summary, signal) {
  /** @type {[string[], import("../api.js").StoredFile[]]} */
  const [names, files] = await Promise.all([
    api.get(`/runs/${id}/charts`, signal),
    api.get(`/runs/${id}/files`, signal),
  ]);
  /** @param {string[]} some */
  const charts = (some) =>
    element(
      "div",
      { class: "charts" },
      ...some.map((name) => chart(`/runs/${id}/charts/${name}`, name, signal)),
    );
  const sections = Object.entries(SECTIONS).flatMap(([kind, title]) => {
    const some = names.filter((name) => name.startsWith(kind));
    return some.length ? [element("h2", {}, title), charts(some)] : [];
  });
  const links = files.map(({ name, size }) =>
    element(
      "li",
      {},
      element("a", { href: `${ROOT}/runs/${id}/files/${name}`, download: true }, name),
      element("small", { class: "muted" }, ` ${bytes(size)}`),
    ),
  );
  return [
    answer(summary),
    warnings(summary.warnings),
    charts(names.filter((name) => !Object.keys(SECTIONS).some((kind) => name.startsWith(kind)))),
    details(summary),
    ...sections,
    card("Files", element("ul", { class: "files" }, ...links)),
  ];
}
