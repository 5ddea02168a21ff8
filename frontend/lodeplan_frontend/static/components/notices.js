import { ApiError } from "../api.js";
import { bullets, element, muted, row } from "../dom.js";
import { counted } from "../format.js";
import { table } from "./table.js";

/**
 * @param {unknown} error
 * @param {() => unknown} [retry]
 */
export function failure(error, retry) {
  const problems = error instanceof ApiError ? error.problems : [];
  const message = error instanceof Error ? error.message : `${error}`;
  return element(
    "div",
    { class: "notice failure", role: "alert" },
    ...(problems.some(({ file }) => file) ? problemsInFiles(problems) : [element("p", {}, message)]),
    retry && row(element("button", { click: retry }, "Try again")),
  );
}

/** @param {import("../api.js").Problem[]} problems */
function problemsInFiles(problems) {
  return [
    element("h2", {}, `${counted(problems.length, "problem")} to mend`),
    table(problems, [
      { title: "File", cell: ({ file }) => file },
      { title: "Line", cell: ({ line }) => `${line ?? ""}`, right: true },
      { title: "Place", cell: ({ place }) => place },
      { title: "Problem", cell: ({ message }) => message },
    ]),
  ];
}

/**
 * @param {(string | Node)[]} sentences
 * @param {import("../dom.js").Child} [after]
 */
export function warnings(sentences, after) {
  if (!sentences.length) return null;
  return element(
    "section",
    { class: "notice", "aria-label": "Warnings" },
    element("h2", {}, counted(sentences.length, "warning")),
    bullets(sentences),
    after,
  );
}

/** @param {import("../dom.js").Child[]} children */
export const notice = (...children) => element("div", { class: "notice", role: "status" }, ...children);

/**
 * In place of a list or view that has nothing to show.
 * @param {string} title
 * @param {string} next What to do about it.
 * @param {import("../dom.js").Child[]} actions
 */
export const empty = (title, next, ...actions) =>
  element("div", { class: "card empty" }, element("h2", {}, title), muted(next), row(...actions));
