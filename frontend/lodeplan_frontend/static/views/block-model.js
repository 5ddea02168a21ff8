import { here } from "../address.js";
import { api } from "../api.js";
import { inFormWords } from "../components/builder/wording.js";
import { deleteButton } from "../components/delete-button.js";
import { crumbs, heading } from "../components/heading.js";
import { modelCharts } from "../components/import/charts.js";
import { correctionsCard, unread } from "../components/import/corrections.js";
import { isRead, isWeighed } from "../components/import/model.js";
import { contents, headline } from "../components/import/understood.js";
import { notice, warnings } from "../components/notices.js";
import { tabs } from "../components/tabs.js";
import { element, linkButton } from "../dom.js";
import { bytes, moment } from "../format.js";
import { enterProject, mayEdit } from "../session.js";

/** @type {import("../main.js").View} */
export async function blockModelView(visit) {
  const path = `/block-models/${visit.id}`;
  /** @type {import("../components/import/model.js").BlockModel} */
  const model = await api.get(path, visit.signal);
  enterProject(model.project_id);
  const deleted = () => location.replace("#/block-models");
  const top = [
    crumbs(["#/block-models", "Block models"]),
    heading(
      model.name,
      `${bytes(model.size)} · imported ${moment(model.created_at)}`,
      mayEdit() &&
        deleteButton({ name: model.name, loss: "Its file is removed from the server.", path, deleted }),
      mayEdit() &&
        isWeighed(model) &&
        linkButton("Build a complex", `#/complexes/new?model=${model.id}`, true),
    ),
  ];
  const corrected = () => {
    scrollTo(0, 0);
    visit.refresh();
  };
  const corrections = () => correctionsCard(model, visit, corrected);
  if (!isRead(model)) {
    const [state, next] = model.problems.length
      ? ["The file is kept.", " Answer below, or mend the file and import it again."]
      : ["This model was imported before there were charts.", " Read it again to get them."];
    return [
      ...top,
      model.problems.length > 0 && unread(model.problems),
      notice(mayEdit() ? state + next : state),
      mayEdit() && corrections(),
    ];
  }

  const parts = { contents: "Contents", charts: "Charts", ...(mayEdit() && { corrections: "Corrections" }) };
  const { nav, chosen } = tabs(mayEdit() && !isWeighed(model) ? { corrections: "", ...parts } : parts);
  const unitless = Object.keys(model.units).filter((name) => !model.units[name]);
  const units =
    mayEdit() &&
    unitless.length > 0 &&
    element(
      "p",
      {},
      `The file gives no unit for ${unitless.slice(0, 8).join(", ")}. A template assumes the usual ones, unless you `,
      element("a", { href: here({ tab: "corrections" }) }, "give the units"),
      ".",
    );
  const body = {
    contents: () => [units, ...contents(model)],
    charts: () => modelCharts(model, visit.signal),
    corrections: () => [corrections()],
  };
  const said = mayEdit() ? model.warnings.map(inFormWords) : model.warnings;
  const elsewhere = chosen !== "corrections" && said.some((words, at) => words !== model.warnings[at]);
  const fields =
    elsewhere && element("a", { href: here({ tab: "corrections" }) }, "These fields are under Corrections");
  return [...top, headline(model), warnings(said, fields), nav, ...(await body[chosen]())];
}
