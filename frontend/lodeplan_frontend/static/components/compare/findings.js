/** What a comparison of runs finds. */

import { api } from "../../api.js";
import { bullets, card, element, muted } from "../../dom.js";
import { chart, charts } from "../chart.js";
import { notice } from "../notices.js";
import { quantityChart } from "../results/quantity.js";
import { sheet } from "../sheet.js";
import { tabs } from "../tabs.js";

/**
 * @typedef {object} Comparison
 * @property {string[]} headline
 * @property {string[]} cautions
 * @property {Record<string, import("../sheet.js").Sheet>} sheets
 * @property {Record<string, { location: string, quantity: string }>} profiles
 * @property {import("../results/quantity.js").Quantity[]} quantities
 */

const TABS = {
  figures: "Figures",
  profiles: "Risk profiles",
  quantity: "Any quantity",
  changes: "What differs",
};

/**
 * @param {import("../../api.js").Run[]} runs
 * @param {AbortSignal} signal
 * @returns {Promise<import("../../dom.js").Child[]>}
 */
export async function comparison([baseline, ...others], signal) {
  const path = `/runs/${baseline.id}/comparison`;
  const against = others.map(({ id }) => `with=${id}`).join("&");
  /** @type {Comparison} */
  const { headline, cautions, sheets, profiles, quantities } = await api.get(`${path}?${against}`, signal);
  /** @param {URLSearchParams} flow */
  const profile = (flow) => `${path}/profile?${against}&${flow}`;
  /** @param {string} name */
  const table = (name) => sheets[name] && sheet(sheets[name]);
  /** @param {string} what */
  const same = (what) => card(`Their ${what} are the same`, muted("Nothing differs."));
  /** @type {Record<string, () => import("../../dom.js").Child[]>} */
  const parts = {
    figures: () => [
      card("The difference", bullets(headline)),
      cautions.length > 0 && notice(bullets(cautions)),
      ...["figures", "differences", "decisions", "targets"].map(table),
    ],
    profiles: () => [
      charts(
        ...Object.entries(profiles).map(([name, flow]) =>
          chart(profile(new URLSearchParams(flow)), name, signal, { wide: true }),
        ),
      ),
    ],
    quantity: () => quantityChart(quantities, profile, signal),
    changes: () => [
      table("definitions") ?? same("definitions and files"),
      table("settings") ?? same("settings"),
    ],
  };
  const { nav, chosen } = tabs(TABS);
  return [nav, element("div", { class: "stack compared" }, ...parts[chosen]())];
}
