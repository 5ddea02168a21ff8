"""How two versions of a definition differ, and how two people's edits of one version are joined."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from lodeplan.editor.splice import Change, changed, comments_in
from lodeplan.editor.writing import Keys, Tree, inline, tree_of, value_at
from lodeplan.io.definitions.assumptions import assumptions_in, without
from lodeplan.io.definitions.numbers import to_number

_OF_A_LOCATION = (
    "formulas",
    "cash",
    "targets",
    "accounts",
    "recovered",
    "columns",
    "units",
    "defaults",
    "derived",
    "arriving",
)


class Difference(NamedTuple):
    """None stands for a key that is not there."""

    keys: Keys
    before: Any
    after: Any

    def shown(self) -> dict[str, str | None]:
        before, after = (v if v is None or isinstance(v, str) else inline(v) for v in self[1:])
        return {"place": ".".join(self.keys), "before": before, "after": after}


def differences(old: Any, new: Any, keys: Keys = ()) -> Iterator[Difference]:
    """Layout, comments and the way that a number is written make none."""
    if keys and (old is None or new is None) and _is_section(keys):
        old, new = ({} if each is None else each for each in (old, new))
    if isinstance(old, dict) and isinstance(new, dict) and not _are_reordered(old, new, keys):
        for key in new | old:
            yield from differences(old.get(key), new.get(key), (*keys, key))
    elif isinstance(old, dict) or _plain(old) != _plain(new):
        yield Difference(keys, old, new)


def merge(base: str, own: str, other: str) -> tuple[str, list[Difference], list[str]]:
    """`own` with what `other` changed of `base`. Where both changed one thing, `own` stays.

    Also gives each such conflict, from the other's value to the own one, and notes on lost comments.
    """
    start, tree, theirs = map(tree_of, (base, own, other))
    mine = [each.keys for each in differences(start, tree)]
    text, conflicts, notes = own, list[Difference](), list[str]()
    for keys, _, value in differences(start, theirs):
        # The shorter of two ways holds the other, if they overlap.
        if shared := [min(keys, way, key=len) for way in mine if way[: len(keys)] == keys[: len(way)]]:
            at = shared[0]
            their_value, own_value = (value_at(each, at) for each in (theirs, tree))
            if any(differences(their_value, own_value, at)) and all(at != each.keys for each in conflicts):
                conflicts.append(Difference(at, their_value, own_value))
        else:
            text, tree, said = changed(text, tree, [Change(keys, value)])
            notes += said
    text = without(text, [each for each in assumptions_in(base) if each not in assumptions_in(other)])
    if lost := comments_in(other) - comments_in(base) - comments_in(text):
        notes.append(f"These comments of the other version are not merged: {' '.join(lost)}")
    return text, conflicts, list(dict.fromkeys(notes))


def _is_section(keys: Keys) -> bool:
    """One that is left out means what an empty one does, so two people may each start it."""
    if keys[0] == "site":
        return len(keys) <= 2
    if len(keys) == 1:
        return keys[0] in ("attributes", "parameters", "curves", "stockpiles", "capital", "investments")
    return len(keys) == 3 and keys[2] in _OF_A_LOCATION


def _are_reordered(old: Tree, new: Tree, keys: Keys) -> bool:
    """Products take their shares in turn, so their order counts. Only adding at the end keeps it."""
    kept = [name for name in old if name in new]
    return keys[2:] == ("products",) and list(new)[: len(kept)] != kept


def _plain(value: Any) -> Any:
    with suppress(ValueError):
        return [_plain(each) for each in value] if isinstance(value, list) else to_number(value)
    return value
