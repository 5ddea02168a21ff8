"""Changes a definition's text in place, so that its comments, anchors and order stay.

A YAML library that keeps comments would still indent and quote the whole file in its own way.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from lodeplan.base.errors import InputError
from lodeplan.editor.writing import Keys, Tree, after_colon, document, entries, inline, mapping_at, tree_of

MERGE = "<<"
Splice = tuple[int, int, str]  # from, to, and the text to stand there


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


class Change(NamedTuple):
    """Gives a key its `value`, or a new `name`. With neither, the key is removed."""

    keys: Keys
    value: Any = None
    name: str | None = None


def changed(text: str, tree: Tree, changes: Sequence[Change]) -> tuple[str, Tree, list[str]]:
    """The new text and tree, and notes on what else the text has lost. All keys are those of `tree`."""
    wanted = json.loads(json.dumps(tree))  # a copy in which no two places share a value
    for change in sorted(changes, key=lambda change: (-len(change.keys), change.name is not None)):
        _apply(wanted, change)
    with suppress(InputError, yaml.YAMLError):
        unshared = _spliced(text, list(_unshare(spans_of(text), tree, changes)))
        top = spans_of(unshared)
        new = _spliced(unshared, [each for c in changes for each in _splices(unshared, top, wanted, c)])
        if _same(tree_of(new), wanted):
            notes = ["What an anchor repeated is now written out, so that each place can differ."]
            removing = any(change.value is None and change.name is None for change in changes)
            return new, wanted, notes * (unshared != text) + _lost(text, new, removing)
    new = document(wanted)
    return new, tree_of(new), ["The YAML was written anew, with no anchors.", *_lost(text, new, False)]


def _apply(tree: Tree, change: Change) -> None:
    *way, last = change.keys
    for key in way:
        if not isinstance(tree.get(key), dict):
            tree[key] = {}
        tree = tree[key]
    if change.name is not None:
        renamed = {change.name if key == last else key: value for key, value in tree.items()}
        tree.clear()
        tree.update(renamed)
    elif change.value is None:
        tree.pop(last, None)
    else:
        tree[last] = change.value


def _same(one: Any, other: Any, key: str = "") -> bool:
    """Products take their shares in turn, so their order counts."""
    if not (isinstance(one, dict) and isinstance(other, dict)):
        return bool(one == other)
    alike = list(one) == list(other) if key == "products" else one.keys() == other.keys()
    return alike and all(_same(one[key], other[key], key) for key in one)


def _lost(old: str, new: str, removing: bool) -> list[str]:
    lost = list(comments_in(old) - comments_in(new))
    start = "These comments went with what you removed" if removing else "This edit lost these comments"
    return [f"{start}: {' '.join(lost)}"] if lost else []


def _spliced(text: str, splices: list[Splice]) -> str:
    pieces, at = [], 0
    for start, end, new in sorted(dict.fromkeys(splices), key=lambda splice: (splice[0], -splice[1])):
        if start >= at:  # otherwise it lies in what was just replaced
            pieces += [text[at:start], new]
            at = end
    return "".join([*pieces, text[at:]])


def _unshare(top: Span, tree: Tree, changes: Sequence[Change]) -> Iterator[Splice]:
    """Writes out the aliases through which a change would reach some other place, or that it lies in."""
    spans = list(top.walk())
    holders = {keys: span for keys, span in spans if span.entries is not None}
    above = {change.keys[:length] for change in changes for length in range(len(change.keys))}
    replaced = {change.keys for change in changes if change.name is None}
    touched = {
        span.anchor
        for keys, span in spans
        if span.anchor and (keys in above or any(keys[: n + 1] in replaced for n in range(len(keys))))
    }
    for keys, span in spans:
        holder = holders.get(keys[:-1])
        if not (span.alias and holder and holder.entries and keys[-1] in holder.entries):
            continue
        (key, value), plain = holder.entries[keys[-1]], mapping_at(tree, *keys[:-1])
        if keys[-1] != MERGE:
            if span.alias in touched or keys in above:
                yield _value(holder, keys[-1], plain.get(keys[-1]))
            continue
        inherited = {name: each for name, each in plain.items() if name not in holder.entries}
        taken = any(c.keys[:-1] == keys[:-1] and c.value is None for c in changes)
        if span.alias in touched or taken or any((*keys[:-1], name) in above for name in inherited):
            written = inline(inherited)[1:-1] if holder.in_brackets else entries(inherited, key.column)
            yield key.start, value.end, written


def _splices(text: str, top: Span, wanted: Tree, change: Change) -> Iterator[Splice]:
    holder, depth = top, 0
    while depth < len(change.keys) - 1 and (pair := (holder.entries or {}).get(change.keys[depth])):
        if not pair[1].entries:
            break
        holder, depth = pair[1], depth + 1
    own, name = holder.entries or {}, change.keys[depth]
    value = change.value
    for key in reversed(change.keys[depth + 1 :]):
        value = {key: value}
    if name not in own:
        yield _addition(text, holder, name, value)
    elif change.name is not None:
        yield own[name][0].start, own[name][0].end, inline(change.name)
    elif value is not None:
        yield _value(holder, name, value)
    elif holder.in_brackets:
        anchor = f"&{holder.anchor} " if holder.anchor else ""
        yield holder.start, holder.end, anchor + inline(mapping_at(wanted, *change.keys[:-1]))
    elif len(own) == 1:
        yield own[name][0].start, own[name][1].end, "{}"
    else:
        yield max(text.rfind("\n", 0, own[name][0].start), 0), _line_end(text, own[name][1].end), ""


def _value(holder: Span, name: str, value: Any) -> Splice:
    key, old = (holder.entries or {})[name]
    written = " " + inline(value) if holder.in_brackets else after_colon(value, key.column)
    return key.end, max(old.end, key.end + 1), ":" + written


def _addition(text: str, holder: Span, name: str, value: Any) -> Splice:
    if not holder.entries:
        return holder.start, holder.end, inline({name: value})
    key, last = list(holder.entries.values())[-1]
    if holder.in_brackets:
        return last.end, last.end, ", " + inline({name: value})[1:-1]
    end = _line_end(text, last.end)
    return end, end, "\n" + " " * key.column + entries({name: value}, key.column)


def _line_end(text: str, at: int) -> int:
    return end if (end := text.find("\n", at)) >= 0 else len(text)
