import { here, recalled, remember } from "../address.js";
import { ApiError, api } from "../api.js";
import { action } from "../components/action.js";
import { ask } from "../components/builder/ask.js";
import { capitalForm } from "../components/builder/capital.js";
import { Draft, shelfFor } from "../components/builder/draft.js";
import { curvesForm, economicsForm, parametersForm } from "../components/builder/economics.js";
import { locationsForm, siteForm } from "../components/builder/location.js";
import { mergeOffer } from "../components/builder/merge.js";
import { markProblems, told } from "../components/builder/problems.js";
import { sidePanel } from "../components/builder/side.js";
import { yamlForm } from "../components/builder/yaml.js";
import { crumbs, heading } from "../components/heading.js";
import { isRead, projectModels } from "../components/import/model.js";
import { empty, failure } from "../components/notices.js";
import { tabs } from "../components/tabs.js";
import { bullets, element, fill, linkButton, slot } from "../dom.js";
import { focusTwin } from "../focus.js";
import { enterProject, inProject, mayEdit, session } from "../session.js";

/** @typedef {import("../api.js").Complex} Complex */

const PARTS = {
  economics: ["Economics", economicsForm],
  parameters: ["Prices", parametersForm],
  curves: ["Curves", curvesForm],
  mines: ["Mines", locationsForm("mines")],
  stockpiles: ["Stockpiles", locationsForm("stockpiles")],
  destinations: ["Plants", locationsForm("destinations")],
  site: ["Site", siteForm],
  capital: ["Capital", capitalForm],
  yaml: ["YAML", yamlForm],
};

/**
 * The next version of a complex or, if its id is `new`, the one that a template has started.
 * @type {import("../main.js").View}
 */
export async function editComplexView({ id, signal, refresh }) {
  const wanted = recalled("version") ? `/versions/${Number(recalled("version"))}` : "";
  /** @type {Complex | undefined} */
  const base = id === "new" ? undefined : await api.get(`/complexes/${id}${wanted}`, signal);
  if (base) enterProject(base.project_id);
  if (base && !wanted) remember({ version: base.version }); // or a colleague's save would hide this draft
  if (!mayEdit())
    return [heading("Edit", `You can only view ${session.project.name}. Ask its editors for more.`)];
  const shelf = shelfFor(base);
  shelf.whenOutdated(refresh, signal);
  const start =
    shelf.load() ?? (base && (await api.get(`/complexes/${id}/versions/${base.version}/draft`, signal)));
  if (!start) {
    const templates = linkButton("Choose a template", "#/complexes/new", true);
    return [
      heading("New complex", null),
      empty("Nothing is started", "It was saved or discarded, or begun in another browser.", templates),
    ];
  }
  const draft = new Draft(shelf, start, signal, base);
  const { nav, chosen } = tabs(
    Object.fromEntries(Object.entries(PARTS).map(([key, [title]]) => [key, title])),
  );
  const [models] = await Promise.all([chosen === "mines" ? projectModels(signal) : [], draft.settle()]);

  const form = element("div", { class: "stack" });
  const draw = () => {
    const focused = document.activeElement;
    const unfolded = [...form.querySelectorAll("[open] > summary")].map(({ textContent }) => textContent);
    const broken = empty(
      "The forms cannot show this text",
      "Its YAML has a problem.",
      linkButton("Mend the YAML", here({ tab: "yaml" })),
    );
    fill(
      form,
      ...(draft.review.tree || chosen === "yaml"
        ? PARTS[chosen][1](draft, { base, models: models.filter(isRead) })
        : [broken]),
    );
    for (const summary of form.querySelectorAll("summary"))
      if (unfolded.includes(summary.textContent)) summary.parentElement?.setAttribute("open", "");
    markProblems(form, draft.review.problems);
    if (focused?.id) focusTwin(form, focused);
  };
  // The page stays until the next has loaded, and that one has already taken up the draft.
  signal.addEventListener("abort", () => form.setAttribute("inert", ""));
  draft.addEventListener("reshaped", draw);
  draft.addEventListener("reviewed", () => {
    markProblems(form, draft.review.problems);
    for (const node of form.querySelectorAll("[data-follows]")) node.dispatchEvent(new Event("reviewed"));
  });
  draw();

  const messages = slot();
  const home = base ? `#/complexes/${id}?version=${base.version}` : "#/complexes/new";
  const discard = () =>
    ask(
      { title: "Discard your edits?", verb: "Discard", loss: "All that you have not saved is lost." },
      async () => {
        await draft.settle().catch(() => {}); // or an answer on its way would bring the edits back
        await shelf.clear();
        location.hash = home;
      },
    );
  const saving = action(messages, () => save(draft, base, messages));
  const kept = "Your edits are kept in this browser until you save.";
  return [
    base ? crumbs(["#/complexes", "Complexes"], [home, base.name]) : crumbs(["#/complexes", "Complexes"]),
    heading(
      base ? `Edit ${base.name}` : "New complex",
      base
        ? `From version ${base.version} of ${base.latest_version}. ${kept} Runs keep the version that they used.`
        : kept,
      element("button", { class: "quiet", click: discard }, "Discard"),
      element("button", { class: "primary", click: saving }, base ? "Save a new version" : "Save"),
    ),
    messages,
    element(
      "div",
      { class: "builder" },
      element("div", { class: "stack" }, nav, form),
      sidePanel(draft, chosen === "yaml", base),
    ),
  ];
}

/** @type {(draft: Draft, base: Complex | undefined, messages: Element, latest?: number) => Promise<void>} */
async function save(draft, base, messages, latest = base?.version) {
  const form = await draft.form();
  const { text } = draft.state;
  if (draft.review.problems.length) throw new Error("It is not saved. Mend the problems under Checks first.");
  form.append("definition", new File([text], "complex.yaml"));
  if (base) form.append("based_on", `${base.version}`);
  if (base) form.append("if_latest", `${latest}`);
  fill(messages, element("p", { role: "status" }, "Reading and checking the files…"));
  try {
    const { id } = await api.post(base ? `/complexes/${base.id}/versions` : inProject("/complexes"), form);
    const now = draft.shelf.load();
    if (!now || (now.text === text && !now.edits?.length)) await draft.shelf.clear(); // later edits stay
    if (!draft.signal.aborted) location.hash = `#/complexes/${id}`;
  } catch (error) {
    if (base && error instanceof ApiError && error.status === 409) {
      const saveOver = (/** @type {number} */ newer) =>
        save(draft, base, messages, newer).catch((failed) => fill(messages, failure(failed)));
      const offer = await mergeOffer(draft, base, saveOver);
      if (offer) return fill(messages, offer);
    }
    if (!(error instanceof ApiError && error.problems.length)) throw error;
    const title = element("h2", {}, "It is not saved: the files do not fit the definition");
    fill(
      messages,
      element("div", { class: "notice failure", role: "alert" }, title, bullets(error.problems.map(told))),
    );
  }
}
