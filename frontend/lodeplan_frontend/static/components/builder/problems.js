/** Shows each problem at the field that it is about. */

import { element } from "../../dom.js";
import { inFormWords } from "./wording.js";

/** @typedef {import("../../api.js").Problem} Problem */

/** @type {(place: string, within: string) => boolean} */
export const liesIn = (place, within) =>
  place.startsWith(within) && /^($|[.[])/.test(place.slice(within.length));

/**
 * @param {HTMLElement} form
 * @param {Problem[]} problems
 */
export function markProblems(form, problems) {
  for (const old of form.querySelectorAll(".problem")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) {
    old.ariaInvalid = null;
    describe(old, (ids) => ids.filter((id) => !id.startsWith("problem-")));
  }
  /** @type {HTMLElement[]} */
  const holders = [...form.querySelectorAll("[data-place]")];
  const placeOf = (/** @type {HTMLElement} */ holder) => holder.dataset.place ?? "";
  holders.sort((one, other) => placeOf(other).length - placeOf(one).length);
  for (const [at, { place, message }] of problems.entries()) {
    const holder = holders.find((each) => liesIn(place, placeOf(each)));
    if (!holder) continue;
    const rest = place
      .slice(placeOf(holder).length)
      .replace(/^\./, "")
      .replace(/^\[(\d+)\]/, "Entry $1");
    const words = inFormWords(message);
    const sentence = rest ? `${rest}: ${words}` : words.charAt(0).toUpperCase() + words.slice(1);
    holder.append(element("p", { class: "problem", id: `problem-${at}` }, sentence));
    holder.closest("details")?.setAttribute("open", "");
    const control = holder.matches(".field") && holder.querySelector("input, select, textarea");
    if (!control) continue;
    control.ariaInvalid = "true";
    describe(control, (ids) => [`problem-${at}`, ...ids]);
  }
}

/** @type {(control: Element, change: (ids: string[]) => string[]) => void} What a screen reader says of it. */
function describe(control, change) {
  const ids = control.getAttribute("aria-describedby")?.split(" ") ?? [];
  control.setAttribute("aria-describedby", change(ids).join(" ").trim());
}

/** @param {Problem} problem */
export const told = ({ file, line, place, message }) =>
  [[file, line && `line ${line}`, place].filter(Boolean).join(", "), inFormWords(message)]
    .filter(Boolean)
    .join(": ");

/** @type {(error: any) => never} As it stands, a refusal would advise to choose files again, which forms do not do. */
export function retold(error) {
  throw error.problems?.length ? new Error(error.problems.map(told).join(" ")) : error;
}
