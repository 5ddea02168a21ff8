import { api } from "../api.js";
import { field } from "../components/field.js";
import { heading } from "../components/heading.js";
import { nameInput, shortForm } from "../components/short-form.js";
import { table } from "../components/table.js";
import { card, element } from "../dom.js";
import { session } from "../session.js";

/** @type {import("../main.js").View} */
export async function projectsView() {
  const list = table(session.projects, [
    { title: "Name", cell: ({ id, name }) => element("a", { href: `#/projects/${id}` }, name) },
    { title: "You can", cell: ({ role }) => (role === "edit" ? "Edit" : "View") },
    { title: "Note", cell: (project) => project.default && "Your default, for scripts that name no project" },
  ]);
  const name = nameInput("project");
  const form = shortForm(
    [field("Name", name, "Such as a mine or a study.")],
    "Make the project",
    async () => {
      const { id } = await api.post("/projects", { name: name.value });
      location.hash = `#/projects/${id}`;
    },
  );
  const who = session.name ? " Only its members see it." : "";
  return [
    heading("Projects", `A project holds complexes and their runs.${who}`),
    card("Your projects", list),
    card("New project", form),
  ];
}
