import { here, recalled } from "../address.js";
import { element } from "../dom.js";

/**
 * Links between the parts of one view. The first is shown unless the address names another.
 * @param {Record<string, string>} titles By their names in the address.
 * @param {string} name
 */
export function tabs(titles, name = "tab") {
  const keys = Object.keys(titles);
  const chosen = keys.find((key) => key === recalled(name)) ?? keys[0];
  const links = keys.map((key) =>
    element("a", { id: `${name}-${key}`, "aria-current": key === chosen && "page" }, titles[key]),
  );
  const nav = element("nav", { class: "tabs", "aria-label": "Parts of this page" }, ...links);
  const point = () => {
    for (const [at, key] of keys.entries()) {
      // The open tab keeps the address as it is: a change would build the view again.
      links[at].href = key === chosen ? location.hash : here({ [name]: key });
    }
  };
  point();
  addEventListener("remembered", point);
  addEventListener("hashchange", () => removeEventListener("remembered", point), { once: true });
  return { nav, chosen };
}
