import { api } from "../../api.js";
import { element, fill, row, slot } from "../../dom.js";
import { draftOf } from "../../drafts.js";
import { number } from "../../format.js";
import { action } from "../action.js";
import { checkbox, showProblems } from "../field.js";
import { failure } from "../notices.js";
import { STUDIES } from "../run-labels.js";
import { runFields } from "./fields.js";
import { FROM_FILES, requestOf, VARY } from "./kinds.js";
import { once } from "./once.js";
import { readValues, writeValues } from "./values.js";

/**
 * @param {import("../../api.js").Complex[]} versions Of one complex, the latest first.
 * @param {import("../../api.js").Run[]} finished Those whose plans can be used.
 * @param {import("./kinds.js").Values} initial
 * @param {import("../../main.js").Visit} visit
 */
export async function runForm(versions, finished, initial, { query, signal, refresh }) {
  const [{ id, version: latest }] = versions;
  const draft = draftOf(`run/${query}`);
  const { cards, conditions } = runFields(versions, finished);
  const messages = slot();
  const start = element("button", { class: "primary" });
  const forget = () => {
    draft.clear();
    refresh();
  };
  const reset = element("button", { type: "button", class: "quiet", click: forget }, "Undo my changes");

  const submit = action(messages, async () => {
    showProblems(form);
    try {
      const next = await send(id, form);
      draft.clear();
      if (!signal.aborted) location.hash = next;
    } catch (error) {
      unfold();
      if (!showProblems(form, error)) throw error;
    }
  });
  const form = element("form", { class: "stack", submit }, ...cards, messages, row(start, reset));
  const more = /** @type {HTMLDetailsElement} */ (form.querySelector("details"));
  const unfold = () => more.toggleAttribute("open", true);

  function follow() {
    const values = readValues(form);
    for (const [node, applies] of conditions) node.hidden = !applies(values);
    for (const control of form.querySelectorAll("input, select"))
      control.toggleAttribute("disabled", Boolean(control.closest("[hidden]")));
    start.textContent = values.kind in STUDIES ? "Start study" : "Start run";
    reset.hidden = !draft.load();
  }
  form.addEventListener("input", ({ target }) => {
    const values = readValues(form);
    draft.save({ ...values, latest });
    follow();
    if (target === form.elements.namedItem("complex_version")) listParameters(values).then(follow);
  });
  more.addEventListener("invalid", unfold, true); // a browser cannot point at what is folded away

  /** @param {import("./kinds.js").Values} values */
  async function listParameters({ complex_version, parameter, ...others }) {
    try {
      /** @type {{ name: string, value: number | null, usual: boolean }[]} */
      const all = await api.get(`/complexes/${id}/versions/${complex_version}/parameters`, signal);
      const options = all.map(({ name, value }) =>
        element(
          "option",
          { value: name },
          value === null ? `${name} (varies)` : `${name} (now ${number(value)})`,
        ),
      );
      fill(/** @type {HTMLElement} */ (form.elements.namedItem("parameter")), ...options);
      writeValues(form, { parameter });
      const chosen = Object.keys(others).some((name) => name.startsWith(VARY));
      const boxes = all
        .toSorted((one, other) => Number(other.usual) - Number(one.usual))
        .map(({ name, usual }) =>
          checkbox(name, { name: VARY + name, checked: chosen ? Boolean(others[VARY + name]) : usual }),
        );
      fill(/** @type {HTMLElement} */ (form.querySelector("[name=parameters] div")), ...boxes);
    } catch (error) {
      fill(messages, failure(error));
    }
  }

  const values = draft.load() ?? initial;
  // Whoever left to edit the complex comes back for the new version.
  if (values.latest < latest) values.complex_version = latest;
  writeValues(form, values);
  await listParameters({ ...values, complex_version: readValues(form).complex_version || latest });
  if (values.iterations || values.threads || (values.downstream ?? "auto") !== "auto") unfold();
  follow();
  return form;
}

/**
 * @param {string} complexId
 * @param {HTMLFormElement} form
 * @returns {Promise<string>} The address of what was started.
 */
async function send(complexId, form) {
  const values = readValues(form);
  const request = { complex_id: complexId, ...requestOf(values) };
  const files = /** @type {File[]} */ (new FormData(form).getAll("files"));
  const asked = [request, files.map(({ name, size, lastModified }) => [name, size, lastModified])];
  /** @type {(path: string, body: object) => Promise<string>} */
  const start = async (path, body) => (await once(asked, (key) => api.post(path, body, { key }))).id;
  if (values.kind in STUDIES) return `#/studies/${await start("/studies", request)}`;
  if (values[values.kind] !== FROM_FILES) return `#/runs/${await start("/runs", request)}`;
  const parts = new FormData();
  parts.append("run", JSON.stringify({ ...request, [values.kind]: undefined }));
  for (const file of files) parts.append(values.kind, file);
  return `#/runs/${await start("/runs/with-schedule", parts)}`;
}
