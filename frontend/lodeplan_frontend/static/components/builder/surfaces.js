/** A mine's topography, where it may not and must dig, and the waste that fills its model. */

import { card, element, muted, row } from "../../dom.js";
import { choiceField, fields, flagField, folded, hasAny, numberField, placed, textField } from "./fields.js";
import { fileButton } from "./file-field.js";
import { membersAt, namesAt, plain } from "./store.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("./store.js").Keys} Keys
 * @typedef {import("./store.js").Store} Store
 */

/** @type {(draft: Draft, at: Keys) => HTMLElement} */
export function surfacesCard(draft, at) {
  const topography = [...at, "topography"];
  return card(
    "Surfaces",
    folded(
      "Topography",
      hasAny(draft, at, "topography"),
      muted("What lies above it is gone. Points in a CSV file, a DXF, an ESRI grid or a Surpac string file."),
      placed(fields(...fileFields(draft, asWhole(draft, topography), topography, "topography")), topography),
    ),
    keepOut(draft, at),
    mustBeMined(draft, at),
    wasteFill(draft, at),
  );
}

/** @type {(draft: Draft, at: Keys) => HTMLElement} */
function keepOut(draft, at) {
  const keys = [...at, "restrict"];
  const store = asWhole(draft, keys);
  const entries = membersAt(draft, keys).map((member, number) => {
    const kind = hasAny(draft, member, "polygon") ? "polygon" : "surface";
    return entry(
      store,
      member,
      `Keep-out ${number + 1}: ${kind === "polygon" ? "a polygon" : "below a surface"}`,
      ...fileFields(draft, store, [...member, kind], kind),
      textField(store, [...member, "periods"], "In periods", {
        placeholder: "All",
        hint: "From 1, such as 1-3.",
      }),
      kind === "polygon" && flagField(store, [...member, "outside"], "Keep out of all that is outside it"),
    );
  });
  return placed(
    folded(
      "Keep out",
      entries.length > 0,
      muted(
        "A block is not mined if its centre lies below a surface, such as a water table, or inside a polygon.",
      ),
      ...entries,
      row(
        adder(store, keys, "Keep out below a surface", { surface: "" }),
        adder(store, keys, "Keep out of a polygon", { polygon: "" }),
      ),
    ),
    keys,
  );
}

/** @type {(draft: Draft, at: Keys) => HTMLElement} */
function mustBeMined(draft, at) {
  const keys = [...at, "force"];
  const store = asWhole(draft, keys);
  const entries = membersAt(draft, keys).map((member, number) =>
    entry(
      store,
      member,
      `Must be mined ${number + 1}`,
      ...fileFields(draft, store, [...member, "surface"], "surface"),
      numberField(store, [...member, "by"], "By period"),
    ),
  );
  return placed(
    folded(
      "Must be mined",
      entries.length > 0,
      muted(
        "A block whose centre lies above the surface is mined by that period, as for a pit that is committed.",
      ),
      ...entries,
      row(adder(store, keys, "Mine down to a surface", { surface: "" })),
    ),
    keys,
  );
}

/** @type {(draft: Draft, at: Keys) => HTMLElement} */
function wasteFill(draft, at) {
  const keys = [...at, "waste_fill"];
  const values = new Set([...namesAt(draft, ["attributes"]), ...namesAt(draft, [...keys, "values"])]);
  return folded(
    "Fill with waste",
    hasAny(draft, at, "waste_fill"),
    muted(
      "For a model that holds only ore, or is too narrow for its pit. With a density here, waste is added up to " +
        "the topography and out to the pit's walls, so that stripping is paid for.",
    ),
    placed(
      fields(
        numberField(draft, [...keys, "density"], "Density of the waste", {
          hint: "In the file's unit, or t/m3.",
        }),
        choiceField(draft, [...keys, "material"], "Material of the waste", [
          ["", "The only one"],
          ...namesAt(draft, [...at, "materials"]),
        ]),
        ...[...values].map((name) =>
          numberField(draft, [...keys, "values", name], `${name} in the waste`, {
            placeholder: "As where missing, or 0",
          }),
        ),
      ),
      keys,
    ),
  );
}

/** @type {(draft: Draft, store: Store, keys: Keys, noun: string) => HTMLElement[]} A name, or `{file, layer}`. */
function fileFields(draft, store, keys, noun) {
  const stays = noun !== "topography"; // it tells a polygon's entry from a surface's
  const parts = () =>
    store.get(keys) instanceof Object ? { ...store.get(keys) } : { file: store.get(keys) };
  /** @type {(key: string, value: unknown) => unknown} */
  const whole = (key, value) => {
    const { file = "", ...rest } = Object.fromEntries(
      Object.entries({ ...parts(), [key]: value }).filter(([, each]) => each),
    );
    return Object.keys(rest).length ? { file, ...rest } : file || (stays ? "" : null);
  };
  /** @type {Store} */
  const file = {
    get: (way) => parts()[way[way.length - 1]],
    set: (way, value) => store.set(keys, whole(way[way.length - 1], value)),
    reshape: ({ value }) => store.reshape({ keys, value: whole("file", value) }),
  };
  return [
    fileButton(draft, keys, `Choose the ${noun}, or drop it here`, file),
    placed(textField(file, [...keys, "file"], `File of the ${noun}`), keys),
    textField(file, [...keys, "layer"], "Layer or string", { placeholder: "All" }),
  ];
}

/** @type {(store: Store, member: Keys, title: string, ...controls: import("../../dom.js").Child[]) => HTMLElement} */
function entry(store, member, title, ...controls) {
  const click = () => store.reshape({ keys: member }).catch(() => {}); // the status tells of it
  const remove = element(
    "button",
    { type: "button", class: "quiet", "aria-label": `Remove ${title}`, click },
    "Remove",
  );
  const top = element("div", { class: "row spread" }, element("h3", {}, title), remove);
  return placed(
    element("div", { class: "entry", role: "group", "aria-label": title }, top, fields(...controls)),
    member,
  );
}

/** @type {(store: Store, keys: Keys, title: string, fresh: object) => HTMLElement} */
function adder(store, keys, title, fresh) {
  const click = () =>
    store.reshape({ keys, value: [...[store.get(keys) ?? []].flat(), fresh] }).catch(() => {}); // the status tells of it
  return element("button", { type: "button", click }, title);
}

/**
 * Edits within one value, which is sent whole: the server takes no key inside a list.
 * @param {Draft} draft
 * @param {Keys} at
 * @returns {Store} Its values are plain objects and arrays.
 */
function asWhole(draft, at) {
  const top = { value: plain(draft.get(at)) };
  /** @type {(keys: Keys) => [holder: any, key: string | number]} */
  const find = (keys) => {
    const steps = [
      "value",
      ...keys.slice(at.length).map((key) => (key[0] === "[" ? Number(key.slice(1, -1)) - 1 : key)),
    ];
    return [
      steps.slice(0, -1).reduce((/** @type {any} */ holder, step) => holder?.[step], top),
      steps[steps.length - 1],
    ];
  };
  /** @type {(keys: Keys, value: unknown) => unknown} Gives the whole. */
  const change = (keys, value) => {
    const [holder, key] = find(keys);
    if (value !== null && value !== undefined) holder[key] = value;
    else if (Array.isArray(holder)) holder.splice(Number(key), 1);
    else delete holder[key];
    return top.value?.length === 0 ? null : structuredClone(top.value ?? null);
  };
  return {
    get: (keys) => find(keys)[0]?.[find(keys)[1]],
    set: (keys, value) => draft.set(at, change(keys, value)),
    async reshape({ keys, value }) {
      const before = structuredClone(top.value);
      await draft.reshape({ keys: at, value: change(keys, value) }).catch((error) => {
        top.value = before;
        throw error;
      });
    },
  };
}
