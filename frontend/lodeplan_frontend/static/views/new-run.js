import { here } from "../address.js";
import { api } from "../api.js";
import { crumbs, heading } from "../components/heading.js";
import { runForm } from "../components/new-run/form.js";
import { DEFAULTS, KINDS, valuesOfRun, valuesOfStudy } from "../components/new-run/kinds.js";
import { empty } from "../components/notices.js";
import { pagedList } from "../components/paged-list.js";
import { card, element, linkButton } from "../dom.js";
import { counted, moment } from "../format.js";
import { enterProject, inProject, mayEdit, session } from "../session.js";

/** @typedef {import("../api.js").Complex} Complex */

const TITLE = "New run or study";

/**
 * The address names the `complex`, and may name a `version`, a `kind`, a `plan`, or a run (`copy`) or
 * `study` whose settings to start with.
 * @type {import("../main.js").View}
 */
export async function newRunView(visit) {
  const { query, signal } = visit;
  if (!query.has("complex")) return chooseComplex(visit);
  /** @type {(kind: string, id: string | null, rest?: string) => Promise<any>} */
  const get = async (kind, id, rest = "") =>
    id && api.get(`/${kind}/${encodeURIComponent(id)}${rest}`, signal);
  const [{ items: versions }, run, study] = await Promise.all([
    get("complexes", query.get("complex") || "?", "/versions?limit=500"),
    get("runs", query.get("copy")),
    get("studies", query.get("study")),
  ]);
  /** @type {Complex} */
  const { id, name, project_id, blocks, periods } = versions[0];
  enterProject(project_id);
  if (!mayEdit())
    return [heading(TITLE, `You can only view ${session.project.name}. Its editors start runs.`)];

  const [kind, plan] = [query.get("kind") ?? "", query.get("plan")];
  const given = {
    complex_version: query.get("version"),
    ...(Object.hasOwn(KINDS, kind) && { kind }),
    ...(plan && { plan, start_from: plan, evaluate: plan }),
    ...(run && valuesOfRun(run)),
    ...(study && valuesOfStudy(study)),
    ...((run || study) && { complex_version: versions[0].version }),
  };
  const initial = {
    ...DEFAULTS,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => (value ?? null) !== null)),
  };
  const finished = await plansFor(id, plan ?? run?.plan?.run_id ?? study?.settings.plan, signal);
  const used = (run || study)?.complex_version;
  const newer =
    used < versions[0].version ? ` They were for version ${used}, and the newest is offered.` : "";
  const copied = run || study ? ` The settings are copied: change what you like.${newer}` : "";
  return [
    crumbs(["#/complexes", "Complexes"], [`#/complexes/${id}`, name]),
    heading(
      TITLE,
      `For ${name}, with ${counted(blocks, "block")} and ${counted(periods, "period")}.${copied}`,
    ),
    await runForm(versions, finished, initial, visit),
  ];
}

/**
 * The project's latest finished runs, this complex's first.
 * @param {string} complexId
 * @param {string | undefined} wanted One that must be among them, if it is still there.
 * @param {AbortSignal} signal
 */
async function plansFor(complexId, wanted, signal) {
  /** @type {{ items: import("../api.js").Run[] }} */
  const { items } = await api.get(
    `${inProject("/runs")}&status=succeeded&with_studies=true&limit=200`,
    signal,
  );
  if (wanted && !items.some(({ id }) => id === wanted)) {
    items.unshift(...(await api.get(`/runs/${encodeURIComponent(wanted)}`, signal).then(Array.of, () => [])));
  }
  return items.sort(
    (one, other) => Number(other.complex_id === complexId) - Number(one.complex_id === complexId),
  );
}

/** @type {import("../main.js").View} */
async function chooseComplex(visit) {
  /** @type {import("../components/table.js").Column<Complex>[]} */
  const columns = [
    {
      title: "Name",
      cell: ({ id, name }) => element("a", { href: here({ complex: id, complexes: null }) }, name),
    },
    { title: "Saved", cell: ({ saved_at }) => moment(saved_at) },
  ];
  const list = await pagedList(visit, {
    name: "complexes",
    filter: { project: session.project.id },
    columns,
  });
  const next = "A run needs a complex. Build one from a block model, or try an example on the home page.";
  return [
    heading(TITLE, "First choose the complex."),
    list
      ? card("Complexes", list)
      : empty("No complexes yet", next, linkButton("Import a block model", "#/block-models", true)),
  ];
}
