import { api } from "../api.js";
import { element, fill, slot } from "../dom.js";
import { session } from "../session.js";
import { action } from "./action.js";

const masthead = /** @type {HTMLElement} */ (document.querySelector(".masthead"));
const place = /** @type {HTMLElement} */ (masthead.querySelector(".whereabouts"));

/**
 * The part of the product that is open, the project switcher, and who is signed in.
 * @param {string} path
 * @param {() => void} refresh
 */
export function showWhereabouts(path, refresh) {
  for (const link of masthead.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${path.split("/")[1]}` ? "page" : null;
  }
  const { sign_in_required, name, projects, project } = session;
  const choices = projects.map((each) =>
    element(
      "option",
      { value: each.id, selected: each === project },
      each.role === "edit" ? each.name : `${each.name} (view only)`,
    ),
  );
  const change = () => {
    location.hash = `#/?project=${switcher.value}`;
  };
  const switcher = element("select", { "aria-label": "Project", change }, ...choices);
  const messages = slot();
  const signOut = action(messages, async () => {
    await api.delete("/session").catch((error) => {
      if (error.status !== 401) throw error; // it had ended already
    });
    refresh();
  });
  masthead.classList.toggle("signed-out", sign_in_required && !name);
  fill(
    place,
    projects.length > 1 && switcher,
    name && element("a", { href: "#/account", title: "Your tokens and password" }, name),
    name && element("button", { class: "quiet", click: signOut }, "Sign out"),
    messages,
  );
}
