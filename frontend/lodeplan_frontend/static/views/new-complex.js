import { api } from "../api.js";
import { action } from "../components/action.js";
import { ask } from "../components/builder/ask.js";
import { shelfFor } from "../components/builder/draft.js";
import { retold } from "../components/builder/problems.js";
import { choice } from "../components/choice.js";
import { crumbs, heading } from "../components/heading.js";
import { isWeighed, modelChoices, projectModels } from "../components/import/model.js";
import { empty, notice } from "../components/notices.js";
import { card, columns, element, fill, linkButton, muted, row, slot } from "../dom.js";
import { enterProject, mayEdit, session } from "../session.js";

const EDIT = "#/complexes/new/edit";

/** @type {import("../main.js").View} */
export async function newComplexView({ query, signal, refresh }) {
  const wanted = query.get("model");
  if (wanted) enterProject((await api.get(`/block-models/${encodeURIComponent(wanted)}`, signal)).project_id);
  if (!mayEdit())
    return [heading("New complex", `You can only view ${session.project.name}. Choose another project.`)];
  const shelf = shelfFor();
  const top = [
    crumbs(["#/complexes", "Complexes"]),
    heading(
      "New complex",
      "A template is filled in from your block model. You can then change all of it.",
      linkButton("Upload a definition", "#/upload"),
    ),
    shelf.load() &&
      notice(row("You have a new complex that is not saved yet.", linkButton("Go on with it", EDIT))),
  ];
  const models = (await projectModels(signal)).filter(isWeighed);
  if (!models.length) {
    const next = "A complex starts from a block model whose tonnes are known.";
    return [
      ...top,
      empty("Import a block model first", next, linkButton("Import a block model", "#/block-models", true)),
    ];
  }

  const model = choice("Block model", "model", modelChoices(models), refresh);
  const { templates, grades } = await api.get(`/block-models/${model.value}/templates`, signal);
  const grade = choice(
    "Grade that is sold",
    "grade",
    grades.map((name) => [name, name]),
    () => {},
  );
  const messages = slot();
  /** @param {string} template */
  const start = async (template) => {
    const draft = await api
      .post(`/block-models/${model.value}/draft`, { template, grade: grade.value || null }, { signal })
      .catch(retold);
    await shelf.clear();
    shelf.save(draft);
    location.hash = EDIT;
  };
  const tiles = templates.map(({ name, title, description }) => {
    const click = action(messages, async () => {
      const loss = "The new complex that you have not saved is discarded.";
      if (shelf.load()) return ask({ title: "Start again?", verb: "Start again", loss }, () => start(name));
      fill(messages, element("p", { role: "status" }, "Reading the model and sizing the plants…"));
      await start(name);
    });
    const words = element("div", {}, element("h3", {}, title), muted(description));
    return element(
      "div",
      { class: "tile" },
      words,
      element("button", { "aria-label": `Start from ${title}`, click }, "Start"),
    );
  });
  return [
    ...top,
    card(
      "Template",
      element("div", { class: "controls" }, model.node, grade.node),
      columns(...tiles),
      messages,
    ),
  ];
}
