/** A definition that is being edited. Its text is the truth: forms ask the server to change it. */

import { api } from "../../api.js";
import { draftOf } from "../../drafts.js";
import { inProject, session } from "../../session.js";
import { keptFiles } from "./kept-files.js";
import { mapped, namesAt, valueAt } from "./store.js";

/** @typedef {import("./store.js").Edit} Edit */
/** @typedef {{ text: string, block_models: Record<string, string> }} Start */

const PAUSE_MS = 250;
const EDITS_AT_ONCE = 10;

/**
 * Where this browser keeps the edits of a version, or of the project's new complex.
 * @param {import("../../api.js").Complex} [base]
 */
export function shelfFor(base) {
  const name = base ? `complex-${base.id}-${base.version}` : `new-complex-${session.project.id}`;
  const [text, files] = [draftOf(name), keptFiles(`${session.name ?? ""}/${name}`)];
  const clear = () => {
    text.clear();
    return files.clear();
  };
  return { ...text, files, clear };
}

/** It sends `reviewed`, `reshaped`, `waiting` and `failed` events. */
export class Draft extends EventTarget {
  /** @type {any} What the server last said of the text. */
  review = null;
  /** @type {string[]} */
  notes = [];
  /** @type {unknown} */
  error = null;
  #tree = null;
  #sending = /** @type {Edit[]} */ ([]);
  #queue = Promise.resolve();
  #timer = 0;

  /**
   * @param {ReturnType<typeof shelfFor>} shelf
   * @param {Start} start
   * @param {AbortSignal} signal
   */
  constructor(shelf, start, signal) {
    super();
    this.shelf = shelf;
    this.signal = signal;
    /** @type {Start & { edits: Edit[], checked: string[] }} */
    this.state = { edits: [], checked: [], ...start };
  }

  /** @param {string[]} keys */
  get(keys) {
    return valueAt(this.#tree, keys);
  }

  /** @type {(keys: string[], value: unknown) => void} */
  set(keys, value) {
    const { edits } = this.state;
    const last = edits.at(-1);
    const retyped = last && !last.name && JSON.stringify(last.keys) === JSON.stringify(keys);
    if (retyped && !this.#sending.includes(last)) edits.pop();
    edits.push({ keys, value });
    this.#soon();
  }

  /** @param {string} text */
  write(text) {
    this.state.text = text;
    this.#soon();
  }

  /** @param {Edit[]} edits */
  async reshape(...edits) {
    this.state.edits.push(...edits);
    this.shelf.save(this.state);
    await this.settle();
    this.dispatchEvent(new Event("reshaped"));
  }

  /** Resolves once the review is of every edit so far. */
  settle() {
    clearTimeout(this.#timer);
    this.#queue = this.#queue.catch(() => {}).then(() => this.#send());
    return this.#queue;
  }

  /** The files that the definition names and that its earlier version may lack, for the API. */
  async form() {
    await this.settle();
    const named = [
      ...namesAt(this, ["parameters"]).map((name) => this.get(["parameters", name, "file"])),
      ...namesAt(this, ["mines"]).flatMap((name) =>
        ["block_model", "precedence"].flatMap((key) => this.get(["mines", name, key])),
      ),
    ];
    const form = new FormData();
    const ids = Object.entries(this.state.block_models).filter(([name]) => named.includes(name));
    form.append("block_models", JSON.stringify(Object.fromEntries(ids)));
    for (const file of await this.shelf.files.all())
      if (named.includes(file.name)) form.append("files", file);
    return form;
  }

  #soon() {
    this.shelf.save(this.state);
    this.dispatchEvent(new Event("waiting"));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.settle().catch(() => {}), PAUSE_MS); // `failed` has told of it
  }

  async #send() {
    const { state } = this;
    try {
      while (state.edits.length || state.checked.length || this.review?.text !== state.text) {
        this.#sending = state.edits.slice(0, EDITS_AT_ONCE);
        const asked = { text: state.text, edits: this.#sending, checked: [...state.checked] };
        this.review = await api.post(inProject("/drafts/review"), asked, { signal: this.signal });
        this.#tree = mapped(this.review.tree, (mapping) => mapping.entries);
        this.notes.push(...this.review.notes);
        state.edits.splice(0, asked.edits.length);
        state.checked.splice(0, asked.checked.length);
        if (state.text === asked.text) state.text = this.review.text;
        if (asked.edits.length || asked.checked.length) this.shelf.save(state);
      }
    } catch (error) {
      this.error = error;
      if (!this.signal.aborted) this.dispatchEvent(new Event("failed"));
      throw error;
    }
    this.dispatchEvent(new Event("reviewed"));
  }
}
