import { api } from "../api.js";
import { field } from "../components/field.js";
import { nameInput, passwordInput, shortForm } from "../components/short-form.js";
import { element } from "../dom.js";

/**
 * It stands in for whichever view the address names, which follows once the user has signed in.
 * @type {import("../main.js").View}
 */
export async function signInView({ refresh }) {
  const name = nameInput("name", { autocomplete: "username", autocapitalize: "none", autofocus: true });
  const password = passwordInput("password", "current-password");
  const fields = [
    field("Name", name, "Whoever runs this server makes the accounts."),
    field("Password", password, "They can also give you a new password."),
  ];
  const form = shortForm(fields, "Sign in", async () => {
    await api.post("/session", { name: name.value, password: password.value });
    refresh();
  });
  return [element("section", { class: "card narrow" }, element("h1", {}, "Sign in"), form)];
}
