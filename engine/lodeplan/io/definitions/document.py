"""From YAML or JSON to a tree that remembers its lines.

Every scalar stays text, and the schema says what it must be. So `no` and `12` can be names,
`25e6` is a number, and YAML's own guesses (`010` is 8, `1:30` is 90) never apply.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NoReturn

import yaml

from lodeplan.io.definitions.faults import Faults, Keys, quote, shorten
from lodeplan.io.definitions.numbers import to_number
from lodeplan.io.definitions.parser import LONGEST_FORMULA

MOST_CHARACTERS = 200_000  # in the file, and again in what its aliases repeat
MOST_ENTRIES = 400  # in one mapping
DEEPEST = 20
_NULLS = ("null", "Null", "NULL", "~")
_NUMBERS = re.compile(r"[-+]?\d[\d.e]*")


@dataclass(frozen=True)
class Node:
    """A value and its place. Asking for what is not there gives a null, so checks need no guards."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    keys: Keys = ()
    size: int = 1  # characters, with aliases filled in
    height: int = 0

    def __getitem__(self, key: str | int) -> "Node":
        child = Node(None, self.line)
        if isinstance(self.value, dict) and isinstance(key, str):
            child = self.value.get(key, child)
        elif isinstance(self.value, list) and isinstance(key, int):
            child = self.value[key]
        return replace(child, keys=(*self.keys, key))

    def __contains__(self, key: str | int) -> bool:
        if isinstance(self.value, list):
            return isinstance(key, int) and key < len(self.value)
        return isinstance(self.value, dict) and key in self.value

    def __bool__(self) -> bool:
        return self.value is not None

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else ""

    @property
    def number(self) -> float | None:
        try:
            return to_number(self.value)
        except ValueError:
            return None

    def entries(self) -> dict[str, "Node"]:
        return {key: self[key] for key in self.value} if isinstance(self.value, dict) else {}

    def members(self) -> list["Node"]:
        return [self[at] for at in range(len(self.value))] if isinstance(self.value, list) else []

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items()}
        return [child.plain() for child in self.value] if isinstance(self.value, list) else self.value


def read_document(text: str, faults: Faults) -> Node:
    """Raises InputError if the text has no tree; lesser problems are added to `faults`."""
    reader = _Reader(_without_stray_tabs(text.replace("\N{NO-BREAK SPACE}", " ")), faults)
    if len(text) > MOST_CHARACTERS:
        reader.refuse(0, (), f"a definition may have at most {MOST_CHARACTERS:,} characters")
    try:
        return reader.document()
    except yaml.MarkedYAMLError as error:
        reader.refuse(error.problem_mark.line + 1 if error.problem_mark else 0, (), _explain(error))
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        reader.refuse(line, (), f"YAML does not allow the character {quote(text[error.position])}")
    except (ValueError, OverflowError):  # PyYAML's answer to an escape such as "\UFFFFFFFF"
        reader.refuse(0, (), "this is not valid YAML: a backslash or a directive has a number out of range")


def _without_stray_tabs(text: str) -> str:
    """PyYAML refuses every tab, though one is ambiguous only where it indents a line of YAML."""
    if text.lstrip().startswith("{"):
        return text.replace("\t", " ")
    kept_or_tab = r"(?m)(^ *\t[ \t]*+(?=[^#\r\n]))|\t"
    return re.sub(kept_or_tab, lambda found: found[1] or " ", text)


def _explain(error: yaml.MarkedYAMLError) -> str:
    problem = shorten(error.problem or "")
    hints = {
        r"'\t'": "indent with spaces, not tabs",
        "'%'": 'write the unit in quotes: "%"',
        "escape": "write a file name with / between its folders",
        "mapping values": "check the indentation, and put text that holds ': ' in quotes",
        "<block": "check the indentation",
    }
    hint = next((f"; {hint}" for sign, hint in hints.items() if sign in problem), "")
    begun = error.context_mark and f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return f"this is not valid YAML: {problem}{begun or ''}{hint}"


class _Reader:
    def __init__(self, text: str, faults: Faults) -> None:
        self.text, self.faults = text, faults
        self.events: Iterator[Any] = yaml.parse(text, yaml.SafeLoader)
        self.anchors: dict[str, Node] = {}
        self.repeated = 0  # characters that aliases have added

    def refuse(self, line: int, keys: Keys, message: str) -> NoReturn:
        self.faults.add(line, keys, message)
        raise self.faults.error()

    def document(self) -> Node:
        trees = (self.node(event, ()) for event in self.events if isinstance(event, yaml.NodeEvent))
        filled = (tree for tree in trees if tree.value)
        first = next(filled, None)
        if first is None:
            self.refuse(0, (), "the file is empty")
        if second := next(filled, None):
            self.refuse(second.line, (), "a second document starts here; remove the '---' above it")
        return first

    def node(self, event: Any, keys: Keys) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(
                    line, keys, f"no anchor &{shorten(str(event.anchor))} is complete above this line"
                )
            node = self.anchors[str(event.anchor)]
            self.repeated += node.size
            if self.repeated > MOST_CHARACTERS:
                self.refuse(line, keys, f"aliases may repeat at most {MOST_CHARACTERS:,} characters")
            return node
        if event.tag and not re.fullmatch(r"tag:yaml\.org,2002:(str|int|float|bool|map|seq)", event.tag):
            self.faults.add(line, keys, f"a YAML tag such as {quote(event.tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in _NULLS
            node = Node(None if null else _scalar(event), line, size=len(event.value) + 1)
        else:
            node = self.collection(event, keys, line)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def collection(self, event: Any, keys: Keys, line: int) -> Node:
        too_deep = f"values are nested more than {DEEPEST} deep"
        if len(keys) >= DEEPEST:
            self.refuse(line, keys, too_deep)
        value = (
            self.mapping(event, keys) if isinstance(event, yaml.MappingStartEvent) else self.sequence(keys)
        )
        children = list(value.values()) if isinstance(value, dict) else value
        size = 1 + sum(child.size for child in children)
        height = 1 + max((child.height for child in children), default=0)
        if height > DEEPEST:
            self.refuse(line, keys, too_deep)
        return Node(value, line, size=size, height=height)

    def until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def sequence(self, keys: Keys) -> list[Node]:
        members, events = [], []
        for at, event in enumerate(self.until_end()):
            members.append(self.node(event, (*keys, at)))
            events.append(event)
        if all(_NUMBERS.fullmatch(member.text) for member in members):
            gaps = {self.text[a.end_mark.index : b.start_mark.index] for a, b in pairwise(events)}
            if {",", ", "} <= gaps:
                advice = "write numbers as 1500 or 1.5, and a space after each comma between them"
                self.faults.add(members[0].line, keys, f"some commas may be inside numbers; {advice}")
        return members

    def mapping(self, start: Any, keys: Keys) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        cut: set[str] = set()
        last = ""
        for event in self.until_end():
            label = self.node(event, keys)
            if isinstance(label.value, dict | list):
                self.refuse(label.line, keys, "a key must be a name, not a list or a mapping")
            key = _scalar(event) if isinstance(event, yaml.ScalarEvent) else label.text
            child = self.node(next(self.events), (*keys, key))
            if start.flow_style and child.value == "" and last in own and _continues(own[last].text, key):
                own[last] = replace(own[last], value=f"{own[last].text}, {key}")
                cut.add(last)
                continue
            if key == "<<":
                self.merge(merged, child, label.line, keys)
            elif key in own:
                self.faults.add(label.line, (*keys, key), f"is given twice, first on line {own[key].line}")
            else:
                own[key] = replace(child, line=label.line, size=child.size + len(key))
            if len(own) + len(merged) > MOST_ENTRIES:
                self.refuse(start.start_mark.line + 1, keys, f"may have at most {MOST_ENTRIES} entries")
            last = key
        return merged | own | {key: self.mend(own[key], (*keys, key)) for key in own if key in cut}

    def merge(self, merged: dict[str, Node], sources: Node, line: int, keys: Keys) -> None:
        for source in sources.value if isinstance(sources.value, list) else [sources]:
            if not isinstance(source.value, dict):
                self.faults.add(line, (*keys, "<<"), "only a mapping can be merged, as in '<<: *pit'")
                return
            for key, child in source.value.items():
                merged.setdefault(key, child)

    def mend(self, node: Node, keys: Keys) -> Node:
        """Reports a value that was cut at its commas, and gives one that causes no second report."""
        if "(" in node.text:
            advice = f'put it in quotes: "{shorten(node.text)}"'
            self.faults.add(node.line, keys, f"inside {{...}} YAML cuts a formula at a comma; {advice}")
            return node
        self.faults.add(node.line, keys, "inside {...} YAML cuts a number at a comma; write 1500 or 1.5")
        return replace(node, value=node.text.replace(", ", ""))


def _continues(value: str, piece: str) -> bool:
    """Whether a key with no value is really the rest of the value before it."""
    unfinished = value.count("(") > value.count(")") or (value[-1:].isdigit() and piece[:1].isdigit())
    return unfinished and len(value) < LONGEST_FORMULA


def _scalar(event: Any) -> str:
    # JSON writes some characters as two escapes, which PyYAML leaves apart.
    return str(event.value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
