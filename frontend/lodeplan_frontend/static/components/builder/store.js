/** What forms edit: a tree in which every number is text, as it is in YAML. */

/**
 * @typedef {string[]} Keys The way from the top to one value.
 * @typedef {{ keys: Keys, value?: unknown, name?: string }} Edit With no value or name, it removes the key.
 */

/**
 * @typedef {object} Store
 * @property {(keys: Keys) => any} get A mapping is a Map, since an object would put `1` before `oxide`.
 * @property {(keys: Keys, value: unknown) => void} set Null removes the key.
 * @property {(...edits: Edit[]) => Promise<void>} reshape Edits after which the form is drawn again.
 */

/** @type {(tree: unknown, keys: Keys) => any} */
export const valueAt = (tree, keys) => keys.reduce(inside, tree) ?? undefined;

/** @type {(value: unknown, key: string) => unknown} A list's members have the keys [1], [2] and so on. */
function inside(value, key) {
  if (Array.isArray(value)) return value[Number(/^\[(\d+)\]$/.exec(key)?.[1]) - 1];
  return value instanceof Map ? value.get(key) : undefined;
}

/** @type {(store: Store, keys: Keys) => Keys[]} */
export const membersAt = (store, keys) =>
  Array.isArray(store.get(keys)) ? [...store.get(keys).keys()].map((at) => [...keys, `[${at + 1}]`]) : [];

/** @type {(store: Store, keys: Keys) => string[]} */
export const namesAt = (store, keys) => (store.get(keys) instanceof Map ? [...store.get(keys).keys()] : []);

/** @type {(store: Store) => string} */
export const currencyOf = (store) => `${store.get(["currency"]) || "$"}`;

/** @type {(value: any) => any} */
export function plain(value) {
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, each]) => [key, plain(each)]));
  return Array.isArray(value) ? value.map(plain) : value;
}

/** @type {(value: any, entriesOf?: (mapping: any) => [string, unknown][]) => any} */
export function mapped(value, entriesOf = Object.entries) {
  if (Array.isArray(value)) return value.map((each) => mapped(each, entriesOf));
  if (value === null || typeof value !== "object") return value;
  return new Map(entriesOf(value).map(([key, each]) => [key, mapped(each, entriesOf)]));
}
