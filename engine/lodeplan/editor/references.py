"""What else must change when something is renamed or removed."""

import re
from collections.abc import Iterator, Mapping

from lodeplan.editor.splice import Change
from lodeplan.editor.writing import Keys, Tree, list_of, mapping_at
from lodeplan.io.block_models.names import split_suffix
from lodeplan.io.definitions.network import KINDS
from lodeplan.io.definitions.numbers import UNSIGNED
from lodeplan.io.definitions.parser import NAME
from lodeplan.model.complex import STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.reading import OR_NONE

_TERM = re.compile(rf"{UNSIGNED}|(?:(?P<location>{NAME})\s*\.\s*)?(?P<name>{NAME})")
SITE = ("site",)


def locations(tree: Tree) -> list[Keys]:
    return [*((kind, name) for kind in KINDS for name in mapping_at(tree, kind)), SITE]


def outlets(tree: Tree, location: Keys) -> list[Keys]:
    """Whatever may have a `to` there."""
    parts = ("materials", "products")
    return [location, *((*location, part, n) for part in parts for n in mapping_at(tree, *location, part))]


def on_rename(tree: Tree, keys: Keys, new: str) -> Iterator[Change]:
    *parent, old = keys
    if len(keys) == 2 and keys[0] in KINDS:
        yield from _in_lists(tree, "to", old, new)
        for at, text in formulas_at(tree, SITE):
            yield from _reworded(at, text, {}, {}, {old: new})
    elif parent in (["parameters"], ["curves"]):
        for location in locations(tree):
            for at, text in formulas_at(tree, location):
                yield from _reworded(at, text, {old: new}, {}, {})
        if parent == ["parameters"] and mapping_at(tree, *keys):
            yield from _name_in_file(tree, keys, "column", new)
    elif parent == ["attributes"]:
        yield from _attribute(tree, old, new)
    elif parent[::2] == ["mines", "materials"]:
        yield from _name_in_file(tree, keys, "code", new)
    elif parent[-1:] == ["formulas"] and tuple(parent[:-1]) in locations(tree):
        yield from _quantities(tree, {tuple(parent[:-1]): {old: new}})


def on_removal(tree: Tree, keys: Keys) -> Iterator[Change]:
    """Formulas are left to show their errors: only the planner knows what they should now be."""
    if len(keys) == 2 and keys[0] in KINDS:
        yield from _in_lists(tree, "to", keys[1], None)
    elif len(keys) == 2 and keys[0] == "attributes":
        yield from _in_lists(tree, "by", keys[1], None)
        yield from (Change((*at, keys[1])) for at in _by_attribute(tree) if keys[1] in mapping_at(tree, *at))


def _attribute(tree: Tree, old: str, new: str) -> Iterator[Change]:
    unit = str(tree["attributes"][old])
    names = dict(zip(quantities_of(old, unit), quantities_of(new, unit), strict=True))
    stocked = {prefix + one: prefix + other for prefix in STOCKPILE_PREFIXES for one, other in names.items()}
    places = [at for at in locations(tree) if at != SITE]
    yield from _quantities(tree, {at: stocked if at[0] == "stockpiles" else names for at in places})
    yield from _in_lists(tree, "by", old, new)
    yield from (Change((*at, old), name=new) for at in _by_attribute(tree) if old in mapping_at(tree, *at))
    for mine in mapping_at(tree, "mines"):  # the file's columns keep their names
        at = ("mines", mine)
        if mapping_at(tree, *at, "columns").get(old):
            continue
        # With a default, the file may have the column or not.
        yield Change((*at, "columns", new), old + OR_NONE * (old in mapping_at(tree, *at, "defaults")))
        if split_suffix(old)[1] not in (None, unit) and old not in mapping_at(tree, *at, "units"):
            yield Change((*at, "units", new), unit)  # the end of its name was not taken for a unit


def _name_in_file(tree: Tree, keys: Keys, key: str, new: str) -> Iterator[Change]:
    """`key` says what a file calls the thing, where that is not its name."""
    if not (own := mapping_at(tree, *keys).get(key)):
        yield Change((*keys, key), keys[-1])
    elif own == new:
        yield Change((*keys, key))


def _by_attribute(tree: Tree) -> Iterator[Keys]:
    for location in locations(tree):
        yield from ((*location, key) for key in ("defaults", "units", "columns", "opening"))
        yield from ((*location, "products", n, "recovery") for n in mapping_at(tree, *location, "products"))


def _quantities(tree: Tree, renamed: Mapping[Keys, Mapping[str, str]]) -> Iterator[Change]:
    foreign = {at[1]: names for at, names in renamed.items() if at != SITE}
    for location in locations(tree):
        own = renamed.get(location, {})
        for at, text in formulas_at(tree, location):
            yield from _reworded(at, text, own, foreign, {})
        for name in own.keys() & mapping_at(tree, *location, "targets"):
            yield Change((*location, "targets", name), name=own[name])


def _in_lists(tree: Tree, key: str, old: str, new: str | None) -> Iterator[Change]:
    for location in locations(tree):
        for at in outlets(tree, location):
            if old in (names := list_of(mapping_at(tree, *at).get(key))):
                kept = [new if name == old else name for name in names if new or name != old]
                yield Change((*at, key), kept or None)


def formulas_at(tree: Tree, location: Keys) -> Iterator[tuple[Keys, str]]:
    def under(*keys: str) -> list[Keys]:
        return [(*location, *keys, name) for name in mapping_at(tree, *location, *keys)]

    places = [*under("formulas"), *under("cash")]
    places += [(*target, cost) for target in under("targets") for cost in ("under", "over")]
    places += [at for product in under("products") for at in under("products", product[-1], "recovery")]
    for at in places:
        if isinstance(text := mapping_at(tree, *at[:-1]).get(at[-1]), str):
            yield at, text


def _reworded(
    at: Keys,
    text: str,
    own: Mapping[str, str],
    foreign: Mapping[str, Mapping[str, str]],
    places: Mapping[str, str],
) -> Iterator[Change]:
    def term(found: re.Match[str]) -> str:
        location, name = found["location"], found["name"]
        if not location:
            return own.get(name, found[0])
        new = places.get(location, location), foreign.get(location, {}).get(name, name)
        return found[0] if new == (location, name) else ".".join(new)

    if (new := _TERM.sub(term, text)) != text:
        yield Change(at, new)
