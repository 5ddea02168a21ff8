import { recalled } from "../../address.js";
import { card, element } from "../../dom.js";
import { field } from "../field.js";

const MOST_CHARACTERS = 200_000;

/** @param {import("./draft.js").Draft} draft */
export function yamlForm(draft) {
  const settings = {
    name: "yaml",
    class: "yaml",
    spellcheck: "false",
    wrap: "off",
    maxlength: MOST_CHARACTERS,
  };
  const box = element("textarea", { ...settings, input: () => draft.write(box.value) });
  box.value = draft.state.text;
  const line = Number(recalled("line"));
  if (line)
    addEventListener("shown", () => setTimeout(() => selectLine(box, line)), {
      once: true,
      signal: draft.signal,
    });
  const hint =
    "The forms edit this same text, and keep its comments and order. They say so if a comment is lost.";
  return [card("YAML", field("The definition", box, hint))];
}

/** @type {(box: HTMLTextAreaElement, line: number) => void} */
function selectLine(box, line) {
  const lines = box.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  box.focus();
  box.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  box.scrollTop = (box.scrollHeight * (line - 5)) / lines.length;
}
