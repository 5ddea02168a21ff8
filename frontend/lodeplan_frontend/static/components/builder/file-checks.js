/** What the server finds when it reads a draft with its files, as a save or a run would. */

import { bullets, element, fill, muted, row, slot } from "../../dom.js";
import { request } from "../../request.js";
import { session } from "../../session.js";
import { failure, warnings } from "../notices.js";
import { told } from "./problems.js";
import { inFormWords } from "./wording.js";

const PAUSE_MS = 1000;
const SLOW_MS = 10_000; // files that take longer to read are read again only when asked
const PLACED =
  /^(?:complex\.yaml, )?(?:line (\d+), )?((?:mines|stockpiles|destinations|site|parameters|curves|capital|investments|downside)\.[^:]+|closure|tax|downside)(?<!\.csv[^:]*): (.+)/s;

/** @typedef {{ text: string } & import("#api").Schemas["ChecksOut"]} Found */

/** Each tab of the builder is a view of its own, and what was found serves them all. */
const last = { inputs: "", slow: "", found: /** @type {Found | null} */ (null) };

/**
 * All the draft's warnings: those of its text at once, and those that need the files once they are read.
 * @param {import("./draft.js").Draft} draft
 * @param {import("../../api.js").Complex | undefined} base
 * @param {(problem: import("../../api.js").Problem) => HTMLElement} linked To the form that it is about.
 * @param {(any: boolean) => void} onDoubts Told whether there is something to see here.
 */
export function fileChecks(draft, base, linked, onDoubts) {
  const node = slot();
  const owner = base ? `${base.id}/${base.version}` : session.project.id;
  let [timer, reading] = [0, false];
  /** @type {Found | null} */
  let found = null;

  /** @param {string} warning */
  const shown = (warning) => {
    const [, line, place, message] = PLACED.exec(warning) ?? [];
    return place ? linked({ file: "", line: Number(line) || null, place, message }) : inFormWords(warning);
  };
  /** @param {import("../../dom.js").Child} state */
  const draw = (state) => {
    const own = found?.text === draft.state.text ? found : null;
    /** @type {{ warnings: string[], assumptions: string[] }} The Economics tab lists the assumptions. */
    const { warnings: ofText, assumptions } = draft.review;
    const all = own && !own.problems.length ? own.warnings : ofText;
    const sentences = all.filter((warning) => !assumptions.some((each) => warning.endsWith(each)));
    onDoubts(sentences.length > 0 || Boolean(own?.problems.length));
    fill(node, state, warnings(sentences.map(shown)));
  };

  /** @type {(asked: boolean) => Promise<void>} */
  async function check(asked) {
    if (reading || draft.signal.aborted) return;
    reading = true;
    let text = draft.state.text;
    try {
      const form = await draft.form();
      text = draft.state.text;
      if (draft.review.problems.length) return;
      const parts = [...form.values()].map((each) =>
        each instanceof File ? [each.name, each.size, each.lastModified] : each,
      );
      const inputs = JSON.stringify([owner, text, parts]);
      if (inputs !== last.inputs && last.slow === owner && !asked) {
        const button = element("button", { click: () => check(true) }, "Check the files");
        return draw(
          slot(muted("The files are large, and are not checked with these edits yet."), row(button)),
        );
      }
      if (inputs !== last.inputs) {
        draw(muted("Reading the files…"));
        const started = performance.now();
        const answer = await read(form, text, base, draft.signal);
        Object.assign(last, {
          inputs,
          found: answer,
          slow: performance.now() - started > SLOW_MS ? owner : "",
        });
      }
      found = last.found;
      if (text === draft.state.text) draw(verdict(found?.problems ?? []));
    } catch (error) {
      if (!draft.signal.aborted) draw(failure(error, () => check(true)));
    } finally {
      reading = false;
      if (text !== draft.state.text) soon();
    }
  }
  function soon() {
    clearTimeout(timer);
    draw(!draft.review.problems.length && muted("Reading the files…"));
    timer = setTimeout(() => check(false), PAUSE_MS);
  }
  // Asking for the draft's files sends `reviewed` too.
  draft.addEventListener("reviewed", () => reading || soon());
  draft.addEventListener("waiting", () => clearTimeout(timer));
  soon();
  return node;
}

/** @param {Found["problems"]} problems */
const verdict = (problems) =>
  problems.length
    ? slot(
        element("p", { class: "unsound" }, "The files do not fit the definition"),
        bullets(problems.map(told)),
      )
    : muted("The files are read, and fit the definition.");

/**
 * @param {FormData} body
 * @param {string} text
 * @param {import("../../api.js").Complex | undefined} base
 * @param {AbortSignal} signal
 * @returns {Promise<Found>}
 */
async function read(body, text, base, signal) {
  body.append("text", text);
  if (base) body.append("based_on", `${base.version}`);
  const answer = base
    ? await request("POST /complexes/{id}/checks", { path: { id: base.id }, body, signal })
    : await request("POST /drafts/checks", { query: { project: session.project.id }, body, signal });
  return { text, ...answer };
}
