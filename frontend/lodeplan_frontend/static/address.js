/** The address holds the view's tab and choices, so that reload, Back and a colleague's link show the same. */

/** @typedef {Record<string, string | number | null>} Changes Null takes a choice out. */

export function address() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(query.join("?")) };
}

/**
 * A link to this view with other choices.
 * @param {Changes} changes
 */
export function here(changes) {
  const { path, query } = address();
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) query.delete(name);
    else query.set(name, `${value}`);
  }
  return `#${path}${query.size ? "?" : ""}${query}`;
}

/**
 * Keep choices without building the view again, or adding a step for Back.
 * @param {Changes} changes
 */
export function remember(changes) {
  history.replaceState(null, "", here(changes));
  dispatchEvent(new Event("remembered"));
}

/** @param {string} name */
export const recalled = (name) => address().query.get(name);
