/** A definition that is being edited. Its text is the truth: forms ask the server to change it. */

import { api } from "../../api.js";
import { draftOf } from "../../drafts.js";
import { inProject, session } from "../../session.js";
import { keptFiles } from "./kept-files.js";
import { mapped, membersAt, namesAt, plain, valueAt } from "./store.js";

/** @typedef {import("./store.js").Edit} Edit */
/** @typedef {{ text: string, block_models: Record<string, string> }} Start */

const PAUSE_MS = 250;
const EDITS_AT_ONCE = 10;

/** @type {(one: string[], other: string[]) => boolean} */
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** @param {unknown} value */
const isMapping = (value) => value instanceof Object && !Array.isArray(value);

/** @type {(draft: Draft, mine: string[]) => string[][]} Each holds a file's name, or a mapping with `file`. */
const surfacePlaces = (draft, mine) => [
  [...mine, "topography"],
  ...["restrict", "force"]
    .flatMap((key) => membersAt(draft, [...mine, key]))
    .flatMap((member) => ["surface", "polygon"].map((key) => [...member, key])),
];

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
  /** @type {unknown} */
  error = null;
  /** @type {Promise<unknown>} Ends once the chosen files are stored and named. */
  storing = Promise.resolve();
  #tree = null;
  #sending = /** @type {Edit[]} */ ([]);
  #queue = Promise.resolve();
  #timer = 0;

  /**
   * @param {ReturnType<typeof shelfFor>} shelf
   * @param {Start} start
   * @param {AbortSignal} signal
   * @param {import("../../api.js").Complex} [base] The version that is edited.
   */
  constructor(shelf, start, signal, base) {
    super();
    this.base = base;
    this.shelf = shelf;
    this.signal = signal;
    /** @type {Start & { edits: Edit[], checked: string[], notes: string[], aside: Edit[] }} */
    this.state = { edits: [], checked: [], notes: [], aside: [], ...start };
    this.notes = this.state.notes;
  }

  /** @param {string[]} keys */
  get(keys) {
    return valueAt(this.#tree, keys);
  }

  /** @type {(keys: string[], value: unknown) => void} */
  set(keys, value) {
    const { edits } = this.state;
    const last = edits.at(-1);
    const retyped = last && !last.name && same(last.keys, keys);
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
    await this.#attempt(edits);
    this.dispatchEvent(new Event("reshaped"));
  }

  /** @type {(keys: string[], name: string) => Promise<void>} Fails with the reason, if the name is refused. */
  async rename(keys, name) {
    await this.#attempt([{ keys, name }]);
    const [parent, old] = [keys.slice(0, -1), keys[keys.length - 1]];
    const refusal = name !== old && namesAt(this, parent).includes(old) && this.notes.pop();
    for (const each of refusal ? [] : this.state.aside) {
      if (same(each.keys.slice(0, keys.length), keys)) each.keys[parent.length] = name;
      if (parent[0] === "attributes" && each.keys.at(-1) === "recovery" && each.value instanceof Object) {
        const shares = Object.entries(each.value).map(([mass, share]) => [mass === old ? name : mass, share]);
        each.value = Object.fromEntries(shares);
      }
    }
    this.shelf.save(this.state);
    if (refusal) throw new Error(refusal);
  }

  /**
   * For a switch between two forms of a value. What the key holds is set aside until the switch goes back.
   * @param {string[]} keys
   * @param {unknown} fresh The other form, unless one was set aside.
   */
  async swap(keys, fresh) {
    await this.settle();
    const [held, { aside }] = [plain(this.get(keys)), this.state];
    const isOther = (/** @type {Edit} */ each) =>
      same(each.keys, keys) && isMapping(each.value) === isMapping(fresh);
    const value = aside.find(isOther)?.value ?? fresh;
    await this.#attempt([{ keys, value }]);
    this.state.aside = [...aside.filter((each) => !same(each.keys, keys)), { keys: [...keys], value: held }];
    await this.reshape();
  }

  /** @param {Edit[]} edits They are made now or never: a later retry must not bring back what failed. */
  async #attempt(edits) {
    const { state } = this;
    state.edits.push(...edits);
    this.shelf.save(state);
    try {
      await this.settle();
    } catch (error) {
      if (!this.signal.aborted) {
        state.edits = state.edits.filter((edit) => !edits.includes(edit));
        this.shelf.save(state);
      }
      throw error;
    }
  }

  /** @type {(except?: string[]) => string[]} The files that the definition names, or those at other keys. */
  fileNames(except = []) {
    const places = [
      ...namesAt(this, ["parameters"]).map((name) => ["parameters", name, "file"]),
      ...namesAt(this, ["mines"]).flatMap((name) => [
        ...["block_model", "precedence", "mined"].map((key) => ["mines", name, key]),
        ["mines", name, "phases", "file"],
        ...surfacePlaces(this, ["mines", name]),
      ]),
    ];
    const names = places.filter((keys) => !same(keys, except)).flatMap((keys) => this.get(keys));
    return names
      .map((each) => (each instanceof Map ? each.get("file") : each))
      .filter((name) => typeof name === "string");
  }

  /** Resolves once the review is of every edit so far. */
  settle() {
    clearTimeout(this.#timer);
    this.#queue = this.#queue.catch(() => {}).then(() => this.#send());
    return this.#queue;
  }

  /** The files that the definition names and that its earlier version may lack, for the API. */
  async form() {
    await this.storing;
    await this.settle();
    const named = this.fileNames();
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
        const { text, block_models } = state;
        const asked = { text, edits: this.#sending, checked: [...state.checked], block_models };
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
