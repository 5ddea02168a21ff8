import { api } from "../api.js";
import { element, muted, row, slot } from "../dom.js";
import { fillKeepingFocus } from "../focus.js";
import { number } from "../format.js";
import { poll } from "../poll.js";
import { table } from "./table.js";

const PAGE_SIZE = 10;

/**
 * One page of a list in the API. The page's number is in the address, under the list's name.
 * @template Item
 * @param {import("../main.js").Visit} visit
 * @param {object} list
 * @param {string} list.name
 * @param {string} [list.path] In the API. Default: the name.
 * @param {Record<string, string>} [list.filter]
 * @param {import("./table.js").Column<Item>[]} list.columns
 * @param {(item: Item) => boolean} [list.changing] The page is kept fresh while it has such an item.
 * @returns {Promise<HTMLElement | null>} Null if the list is empty.
 */
export async function pagedList({ query, signal }, list) {
  const { name, path = `/${name}`, filter, columns, changing = () => false } = list;
  /** @type {(page: number) => Promise<{ items: Item[], total: number, offset: number }>} */
  const load = async (page) => {
    const range = { limit: `${PAGE_SIZE}`, offset: `${(page - 1) * PAGE_SIZE}` };
    const found = await api.get(`${path}?${new URLSearchParams({ ...filter, ...range })}`, signal);
    const last = Math.max(Math.ceil(found.total / PAGE_SIZE), 1);
    return page > last ? load(last) : found;
  };
  const wanted = /^[1-9]\d{0,6}$/.test(query.get(name) ?? "") ? Number(query.get(name)) : 1;
  let page = await load(wanted);
  if (!page.total) return null;

  const [content, messages] = [slot(), slot()];
  const draw = () => fillKeepingFocus(content, table(page.items, columns), pager(name, query, page));
  const update = async () => {
    page = await load(wanted);
    return !draw() || page.items.some(changing);
  };
  draw();
  if (page.items.some(changing)) poll(update, messages, signal);
  return slot(messages, content);
}

/**
 * @param {string} name
 * @param {URLSearchParams} query
 * @param {{ items: unknown[], total: number, offset: number }} page
 */
function pager(name, query, { items, total, offset }) {
  if (total <= PAGE_SIZE) return null;
  /** @type {(text: string, step: number) => HTMLElement} */
  const link = (text, step) => {
    const next = new URLSearchParams(query);
    next.set(name, `${offset / PAGE_SIZE + 1 + step}`);
    return element("a", { class: "button", href: `${location.hash.split("?")[0] || "#/"}?${next}` }, text);
  };
  const end = offset + items.length;
  return element(
    "nav",
    { class: "row spread", "aria-label": `Pages of ${name}` },
    muted(`${number(offset + 1)} to ${number(end)} of ${number(total)}`),
    row(offset > 0 && link("Newer", -1), end < total && link("Older", 1)),
  );
}
