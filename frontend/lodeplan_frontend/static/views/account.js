import { api } from "../api.js";
import { deleteButton } from "../components/delete-button.js";
import { field } from "../components/field.js";
import { heading } from "../components/heading.js";
import { pagedList } from "../components/paged-list.js";
import { nameInput, passwordInput, shortForm } from "../components/short-form.js";
import { card, element, fill, muted, slot } from "../dom.js";
import { moment } from "../format.js";
import { loadSession, session } from "../session.js";

/** @typedef {{ id: string, name: string, created_at: string, last_used_at: string | null }} Token */

/** @type {import("../main.js").View} */
export async function accountView(visit) {
  if (!session.name) return [heading("Account", "This server has no sign-in.")];
  const [list, secret] = [slot(), slot()];
  const showTokens = async () => {
    fill(secret);
    fill(list, (await tokenList(visit)) ?? muted("You have none. A script needs one to use the REST API."));
  };
  const name = nameInput("token");
  const form = shortForm(
    [field("What it is for", name, "A token has all your rights.")],
    "Make a token",
    async () => {
      const { token } = await api.post("/tokens", { name: name.value });
      form.reset();
      await showTokens();
      const words = element("p", {}, "Copy the token now. It will not be shown again.");
      fill(
        secret,
        element(
          "div",
          { class: "notice", role: "status" },
          words,
          element("code", { class: "secret" }, token),
        ),
      );
    },
  );
  await showTokens();
  return [
    heading(session.name, "Your API tokens and your password."),
    card("API tokens", list, secret, form),
    card("Password", ...passwordForm(visit.signal, showTokens)),
  ];
}

/** @param {import("../main.js").Visit} visit */
function tokenList(visit) {
  /** @param {Token} token */
  const revoke = ({ id, name }) =>
    deleteButton({
      verb: "Revoke",
      name,
      loss: "Scripts that use it will stop working.",
      path: `/tokens/${id}`,
      deleted: visit.refresh,
    });
  /** @type {import("../components/table.js").Column<Token>[]} */
  const columns = [
    { title: "For", cell: ({ name }) => name },
    { title: "Made", cell: ({ created_at }) => moment(created_at) },
    { title: "Last used", cell: ({ last_used_at }) => (last_used_at ? moment(last_used_at) : "Never") },
    { title: "Actions", cell: revoke, right: true },
  ];
  return pagedList(visit, { name: "tokens", columns });
}

/**
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} changed
 */
function passwordForm(signal, changed) {
  const old = passwordInput("old", "current-password");
  const [fresh, again] = ["new", "again"].map((name) => passwordInput(name, "new-password"));
  const done = slot();
  const fields = [
    field("Present password", old, "To show that it is you."),
    field("New password", fresh, "At least 10 characters."),
    field("The same again", again, "Your tokens and other sessions will end."),
  ];
  const form = shortForm(fields, "Change password", async () => {
    fill(done);
    if (fresh.value !== again.value) throw new Error("The two new passwords differ.");
    await api.put("/session/password", { old_password: old.value, password: fresh.value });
    await loadSession(null, signal);
    await changed();
    form.reset();
    fill(done, element("p", { role: "status" }, "Your password has been changed."));
  });
  return [form, done];
}
