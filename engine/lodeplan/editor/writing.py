"""From plain values to YAML as a person would write it. Every scalar is text, as the reader gives it."""

import json
import re
from typing import Any

from lodeplan.io.definitions.document import read_document
from lodeplan.io.definitions.faults import Faults

Tree = dict[str, Any]
Keys = tuple[str, ...]

_PLAIN = re.compile(r'(?:[\w(]|-(?=[\w(.]))[\w .+*/^()<>=",-]*(?<! )')
# Other readers of YAML would take these for a flag, a null, an octal or a date.
_GUESSED = re.compile(r"(?i)yes|no|on|off|null|-?0[0-9_]+|[0-9]{4}-[0-9]+-[0-9]+.*")
_LONGEST_INLINE = 80


def tree_of(text: str, name: str = "") -> Tree:
    """Raises InputError if any of the text would be lost in the tree."""
    faults = Faults(name)
    top = read_document(text, faults)
    if not isinstance(top.value, dict):
        faults.add(top.line, (), "this is not a definition, which has keys such as 'format: 1' and 'mines:'")
    if faults:
        raise faults.error()
    return dict(top.plain())


def mapping_at(tree: Any, *keys: str) -> Tree:
    """Empty where there is none."""
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree if isinstance(tree, dict) else {}


def value_at(tree: Tree, keys: Keys) -> Any:
    return mapping_at(tree, *keys[:-1]).get(keys[-1])


def list_of(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def inline(value: Any, *, in_brackets: bool = True) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(key)}: {inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if value is None:
        return "null"
    text = str(value)
    if _PLAIN.fullmatch(text) and not _GUESSED.fullmatch(text) and not (in_brackets and "," in text):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def after_colon(value: Any, indent: int) -> str:
    """What follows a key that stands `indent` spaces in."""
    if isinstance(value, dict) and (
        len(inline(value)) > _LONGEST_INLINE
        or any(isinstance(each, dict) or "(" in str(each) or "_" in key for key, each in value.items())
        or any(str(each).startswith("-") for each in value.values())
    ):
        return "\n" + " " * (indent + 2) + entries(value, indent + 2)
    return " " + inline(value, in_brackets=False)


def entries(mapping: Tree, indent: int) -> str:
    """The first line is not indented."""
    lines = (f"{inline(key)}:{after_colon(value, indent)}" for key, value in mapping.items())
    return ("\n" + " " * indent).join(lines)


def document(tree: Tree) -> str:
    return (entries(tree, 0) or "{}") + "\n"


def rounded(value: float, figures: int = 2) -> str:
    """As a planner would type it."""
    return f"{float(f'{value:.{figures}g}'):.15g}"
