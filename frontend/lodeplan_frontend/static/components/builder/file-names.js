/** A definition knows a file by its name alone, so two different files need two names. */

import { ROOT } from "../../api.js";

/**
 * The name for a chosen file: that of the same file if it is there already, or else one that is free.
 * @param {import("./draft.js").Draft} draft
 * @param {import("./store.js").Keys} keys Where the definition is to name it.
 * @param {File} file
 */
export async function nameFor(draft, keys, file) {
  await draft.settle();
  const aside = draft.state.aside.flatMap(
    ({ value }) => /** @type {{ file?: string }} */ (value)?.file || [],
  );
  const taken = [...draft.fileNames(keys), ...aside];
  const bytes = new Uint8Array(await file.arrayBuffer());
  const numbered = (/** @type {number} */ copy) => file.name.replace(/(\.[^.]+)?(\.gz)?$/, ` (${copy})$&`);
  const names = [file.name, ...taken.map((_, at) => numbered(at + 2))];
  // Parameters that share a file move together, so one file must not get two names.
  for (const name of taken.filter((each) => names.includes(each.replace(/.*\//, "")))) {
    const other = new Uint8Array((await contentOf(draft, name)) ?? []);
    if (other.length === bytes.length && other.every((byte, at) => byte === bytes[at])) return name;
  }
  const free = names.find((name) => !taken.includes(name)) ?? file.name;
  // A name that was typed, and has no file yet, is waiting for this one.
  return free === file.name || (await contentOf(draft, file.name)) ? free : file.name;
}

/** @type {(draft: import("./draft.js").Draft, name: string) => Promise<ArrayBuffer | null>} */
async function contentOf({ shelf, base, state }, name) {
  if (Object.hasOwn(state.block_models, name)) return new ArrayBuffer(0); // it may be huge, and is no match
  const chosen = (await shelf.files.all()).find((file) => file.name === name);
  if (chosen) return chosen.arrayBuffer();
  if (!base?.files.some((file) => file.name === name)) return null;
  const path = `/complexes/${base.id}/versions/${base.version}/files/${encodeURIComponent(name)}`;
  const answer = await fetch(ROOT + path);
  if (!answer.ok) throw new Error(`The saved ${name} could not be read, to compare it with this file.`);
  return answer.arrayBuffer();
}
