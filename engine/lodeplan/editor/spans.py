"""Where each value of a definition stands in its text."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from lodeplan.editor.writing import Keys

MERGE = "<<"


@dataclass
class Span:
    start: int
    end: int
    column: int
    anchor: str | None = None  # the one that it sets
    alias: str | None = None  # the one that it repeats
    in_brackets: bool = False  # whether its own entries are
    entries: dict[str, tuple["Span", "Span"]] | None = None  # of a mapping: each key and value
    members: list["Span"] = field(default_factory=list)

    def walk(self, keys: Keys = ()) -> Iterator[tuple[Keys, "Span"]]:
        """A list's members have the keys of the list."""
        yield keys, self
        for key, (_, value) in (self.entries or {}).items():
            yield from value.walk((*keys, key))
        for member in self.members:
            yield from member.walk(keys)


def spans_of(text: str) -> Span:
    """The text must be one that `tree_of` reads."""
    events = yaml.parse(_spaced(text), yaml.SafeLoader)

    def span(event: Any) -> Span:
        found = Span(event.start_mark.index, event.end_mark.index, event.start_mark.column)
        if isinstance(event, yaml.AliasEvent):
            found.alias = event.anchor
            return found
        found.anchor = event.anchor
        if isinstance(event, yaml.ScalarEvent):
            found.end = found.start + len(text[found.start : found.end].rstrip())
            return found
        inside = []
        while not isinstance(child := next(events), yaml.CollectionEndEvent):
            inside.append((getattr(child, "value", ""), span(child)))
        found.in_brackets = bool(event.flow_style)
        found.end = child.end_mark.index if found.in_brackets else inside[-1][1].end  # type: ignore[union-attr]
        if isinstance(event, yaml.MappingStartEvent):
            pairs = zip(inside[::2], inside[1::2], strict=True)
            found.entries = {name: (key, value) for (name, key), (_, value) in pairs}
        else:
            found.members = [member for _, member in inside]
        return found

    return span(next(event for event in events if isinstance(event, yaml.CollectionStartEvent)))


def comments_in(text: str) -> Counter[str]:
    gaps, end = [], 0
    for token in yaml.scan(_spaced(text), yaml.SafeLoader):
        gaps.append(text[end : token.start_mark.index])
        end = max(end, token.end_mark.index)
    return Counter(comment.strip() for gap in gaps for comment in re.findall("#.*", gap))


def _spaced(text: str) -> str:
    return re.sub("[\t\N{NO-BREAK SPACE}]", " ", text)
