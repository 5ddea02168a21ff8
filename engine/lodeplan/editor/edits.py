"""What a form asks of a definition."""

import re
from collections.abc import Collection, Iterable

from lodeplan.base.errors import InputError
from lodeplan.editor.corrections import NOT_ATTRIBUTES, Models, consequences
from lodeplan.editor.references import (
    OF_THE_SITE,
    SITE,
    block_formulas,
    locations,
    names_in,
    on_choosing_destinations,
    on_removal,
    on_rename,
)
from lodeplan.editor.splice import Change, changed
from lodeplan.editor.writing import Keys, Tree, list_of, mapping_at, tree_of
from lodeplan.io.definitions.assumptions import replaced_in, without
from lodeplan.io.definitions.faults import quote
from lodeplan.io.definitions.network import KINDS
from lodeplan.io.definitions.parser import NAME
from lodeplan.model.complex import STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.syntax import FUNCTIONS, MEMORY

_INNER_SECTIONS = (("slope", "zones"), ("assume", "cv"), ("waste_fill", "values"))
_SHARED = ("parameters", "curves", "investments")  # names that every location reads


def edit(text: str, edits: Iterable[Change], models: Models | None = None) -> tuple[str, list[str]]:
    """The new text, and notes for the planner. An edit that cannot be made is left out, with a note.

    `models` are the stored block models that the text names, whose corrections follow their columns.
    """
    tree, notes = tree_of(text), list[str]()
    for each in edits:
        try:
            further, told = consequences(tree, each, models or {}) if each.name is None else ([], [])
            told += _on_renaming_a_mine(tree, each)
            for step in (each, *further):
                if changes := _changes(tree, step):
                    text, tree, said = changed(text, tree, changes)
                    notes += said
            notes += told
        except (ValueError, InputError) as error:
            notes.append(f"Not changed: {error}.")
    return without(text, replaced_in(text)), list(dict.fromkeys(notes))


def _on_renaming_a_mine(tree: Tree, edit: Change) -> list[str]:
    mine = mapping_at(tree, *edit.keys) if edit.keys[:-1] == ("mines",) else {}
    if (
        edit.name in (None, edit.keys[-1])
        or not mine.get("assume")
        or "same_as" in mapping_at(mine, "simulations")
    ):
        return []
    return [
        f"Assumed simulations are drawn by a mine's name, so {edit.name} has others than {edit.keys[1]} had."
    ]


def _changes(tree: Tree, edit: Change) -> list[Change]:
    keys, holder = edit.keys, mapping_at(tree, *edit.keys[:-1])
    if edit.name is not None:
        return _rename(tree, keys, edit.name)
    angle = mapping_at(tree, *keys[:2]).get("slope") if keys[0] == "mines" else None
    if keys[2:3] == ("slope",) and len(keys) > 3 and isinstance(angle, str):
        return _of_a_short_slope(angle, edit)
    if len(keys) == 5 and keys[::2] == ("mines", "materials", "to") and holder.get("to") != edit.value:
        return [edit, *on_choosing_destinations(tree, keys[:-1], list_of(edit.value))]
    if edit.value is not None:
        return [edit] if holder.get(keys[-1]) != edit.value else []
    if keys[-1] not in holder:
        return []
    while len(mapping_at(tree, *keys[:-1])) == 1 and _goes_when_empty(keys[:-1]):
        keys = keys[:-1]
    others = [change for change in on_removal(tree, edit.keys) if change.keys[: len(keys)] != keys]
    return [Change(keys), *others]


def _of_a_short_slope(angle: str, edit: Change) -> list[Change]:
    """`slope: 45` is short for `slope: {angle: 45}`, and stays so if it can."""
    slope, value = edit.keys[:3], edit.value
    if edit.keys[3:] == ("angle",) and not isinstance(value, dict):
        return [Change(slope, value)]
    for key in reversed(edit.keys[3:]):
        value = {key: value}
    return [] if edit.value is None else [Change(slope, {"angle": angle} | value)]


def _goes_when_empty(keys: Keys) -> bool:
    """A section does. A location, material, target or product has a name, and stays."""
    if keys[:1] == SITE:
        return len(keys) <= 2
    return len(keys) in (1, 3) or keys[2:] in _INNER_SECTIONS or keys[2::2] == ("materials", "ranges")


def _rename(tree: Tree, keys: Keys, new: str) -> list[Change]:
    *parent, old = keys
    if old == new or old not in mapping_at(tree, *parent):
        return []
    if not new.strip():
        raise ValueError("a name cannot be empty")
    if parent[2:] == ["slope", "zones"]:
        raise ValueError("a zone's name is its code in the block model")
    if parent == ["attributes"] and (roles := {old, new} & {*NOT_ATTRIBUTES}):
        raise ValueError(f"{quote(min(roles))} has a meaning of its own in a block model")
    unit = str(tree["attributes"][old]) if parent == ["attributes"] else "sum"
    if {new, *quantities_of(new, unit)} & set(_taken(tree, keys)):
        raise ValueError(f"{quote(new)} is taken")
    others = list(on_rename(tree, keys, new))
    if len(keys) == 2 and keys[0] in KINDS:
        in_formulas = any(change.keys[:1] == SITE or change.keys in OF_THE_SITE for change in others)
    else:
        in_formulas = bool(others) and parent[-1] not in ("materials", "cash")
    if in_formulas and not re.fullmatch(NAME, new):
        raise ValueError(f"formulas use {quote(old)}, so its name takes only letters, digits and _")
    return [Change(keys, name=new), *others]


def _taken(tree: Tree, keys: Keys) -> Collection[str]:
    """Two things with one name could not be told apart again in the formulas that read them."""
    siblings = set(mapping_at(tree, *keys[:-1]))
    if len(keys) == 2 and keys[0] in KINDS:
        return {at[-1] for at in locations(tree)}
    if keys[:-1] in [(kind,) for kind in (*_SHARED, "attributes")]:
        siblings |= names_in(tree, block_formulas(tree)) - {keys[-1]}  # some are a block model's columns
        siblings |= {name for at in locations(tree) for name in mapping_at(tree, *at, "formulas")}
    elif keys[-2:-1] != ("formulas",):
        return siblings
    quantities = [
        q for n, unit in mapping_at(tree, "attributes").items() for q in quantities_of(n, str(unit))
    ]
    quantities = [prefix + name for prefix in STOCKPILE_PREFIXES for name in ("tonnes", *quantities)]
    shared = [name for kind in _SHARED for name in mapping_at(tree, kind)]
    shared += [*FUNCTIONS, *MEMORY, "period", "period_years"]
    return {*siblings, *shared, *([] if keys[:1] == SITE else quantities)}
