import { api } from "../api.js";
import { deleteButton } from "../components/delete-button.js";
import { field } from "../components/field.js";
import { heading } from "../components/heading.js";
import { nameInput, shortForm } from "../components/short-form.js";
import { table } from "../components/table.js";
import { card, element } from "../dom.js";
import { enterProject, mayEdit, session } from "../session.js";

const ROLES = { view: "View", edit: "Edit" };
const toProjects = () => location.replace("#/projects");

/** @type {import("../main.js").View} */
export async function projectView({ id, signal, refresh }) {
  const path = `/projects/${id}`;
  /** @type {import("../api.js").Project} */
  const project = await api.get(path, signal);
  enterProject(id);
  const name = nameInput("project", { value: project.name });
  const rename = shortForm([field("Name", name, "Links to it keep working.")], "Rename", async () => {
    await api.patch(path, { name: name.value });
    refresh();
  });
  const loss = "Only an empty project can be deleted.";
  return [
    heading(
      project.name,
      mayEdit() ? "You can edit this project." : "You can view this project, and download from it.",
      mayEdit() && !project.default && deleteButton({ name: project.name, loss, path, deleted: toProjects }),
      element("a", { class: "button primary", href: `#/?project=${id}` }, "Open its work"),
    ),
    session.name &&
      card("Members", await members(path, signal, refresh), mayEdit() && memberForm(path, refresh)),
    mayEdit() && card("Settings", rename),
  ];
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {() => void} refresh
 */
async function members(path, signal, refresh) {
  /** @type {{ name: string, role: "view" | "edit" }[]} */
  const all = await api.get(`${path}/members`, signal);
  /** @param {{ name: string }} member */
  const remove = ({ name }) =>
    (mayEdit() || name === session.name) &&
    deleteButton({
      verb: "Remove",
      name,
      loss: "The project will be closed to this account. Its work stays.",
      path: `${path}/members/${encodeURIComponent(name)}`,
      deleted: name === session.name ? toProjects : refresh,
    });
  return table(all, [
    { title: "Account", cell: ({ name }) => name },
    { title: "Can", cell: ({ role }) => ROLES[role] },
    { title: "Actions", cell: remove, right: true },
  ]);
}

/**
 * @param {string} path
 * @param {() => void} refresh
 */
function memberForm(path, refresh) {
  const name = nameInput("member");
  const choices = Object.entries(ROLES).map(([value, text]) => element("option", { value }, text));
  const role = element("select", { name: "role" }, ...choices);
  const fields = [
    field("Account", name, "A new member, or one whose role is to change."),
    field("Role", role, "Editors upload, run, delete and choose the members."),
  ];
  return shortForm(fields, "Save member", async () => {
    await api.put(`${path}/members/${encodeURIComponent(name.value.trim())}`, { role: role.value });
    refresh();
  });
}
