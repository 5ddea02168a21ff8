"""What else must change when something is renamed or removed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from lodeplan.editor.splice import Change
from lodeplan.editor.writing import Keys, Tree, list_of, mapping_at, value_at
from lodeplan.io.block_models.names import split_suffix
from lodeplan.io.definitions.network import KINDS
from lodeplan.io.definitions.numbers import UNSIGNED
from lodeplan.io.definitions.parser import NAME, TEXT
from lodeplan.model.complex import STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.reading import OR_NONE

_TERM = re.compile(
    rf"{TEXT}|{UNSIGNED}|(?:(?P<location>{NAME})\s*\.\s*)?(?P<name>{NAME})(?=(?P<call>\s*\()?)"
)
SITE = ("site",)
OF_THE_SITE = (("closure", "cost"), ("working_capital", "balance"))  # formulas that stand outside it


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
        yield from (Change((*at, old), name=new) for at in _ranges(tree) if old in mapping_at(tree, *at))
        yield from _values(tree, _ties(tree), {old: new})
        yield from _reworded(tree, formulas_at(tree, SITE), places={old: new})
    elif parent in (["parameters"], ["curves"], ["investments"]):
        everywhere = [at for location in locations(tree) for at in formulas_at(tree, location)]
        everywhere += [*spending(tree), *([] if parent == ["investments"] else block_formulas(tree))]
        yield from _reworded(tree, everywhere, {old: new}, calls=parent == ["curves"])
        if parent == ["parameters"] and mapping_at(tree, *keys):
            yield from _name_in_file(tree, keys, "column", new)
    elif parent == ["attributes"]:
        yield from _attribute(tree, old, new)
    elif parent[::2] == ["mines", "materials"]:
        yield from _name_in_file(tree, keys, "code", new)
        naming = [(*keys[:2], "pillar", "materials"), (*keys[:2], "waste_fill", "material")]
        yield from _values(tree, naming, {old: new})
    elif parent[-1:] == ["formulas"] and keys[:-2] in locations(tree):
        yield from _quantities(tree, {keys[:-2]: {old: new}})
    elif parent[-1:] == ["cash"] and old in mapping_at(tree, *keys[:-2], "accounts"):
        yield Change((*keys[:-2], "accounts", old), name=new)


def on_removal(tree: Tree, keys: Keys) -> Iterator[Change]:
    """Formulas are left to show their errors: only the planner knows what they should now be."""
    holders: Iterable[Keys] = ()
    if len(keys) == 2 and keys[0] in KINDS:
        yield from _in_lists(tree, "to", keys[1], None)
        holders = _ranges(tree)
        for at in (at for at in _ties(tree) if value_at(tree, at) == keys[1]):
            # A mine that followed its simulations takes over their ranges. A pillar has no use left.
            yield Change(at[:-1], value_at(tree, (*keys, "simulations")) if at[-1] == "same_as" else None)
    elif len(keys) == 2 and keys[0] == "attributes":
        yield from _in_lists(tree, "by", keys[1], None)
        holders, mass = _by_attribute(tree), f"{keys[1]}_mass"
        yield from (Change((*at, mass)) for at in _contents(tree) if mass in mapping_at(tree, *at))
    elif keys[-2:-1] == ("cash",):
        holders = [(*keys[:-2], "accounts")]
    yield from (Change((*at, keys[-1])) for at in holders if keys[-1] in mapping_at(tree, *at))


def on_choosing_destinations(tree: Tree, material: Keys, to: list[str]) -> Iterator[Change]:
    ranges = mapping_at(tree, *material, "ranges")
    if gone := [name for name in ranges if name not in to]:
        kept = {name: ends for name, ends in ranges.items() if name not in gone}
        yield Change((*material, "ranges"), kept or None)


def _attribute(tree: Tree, old: str, new: str) -> Iterator[Change]:
    unit = str(tree["attributes"][old])
    names = dict(zip(quantities_of(old, unit), quantities_of(new, unit), strict=True))
    stocked = {prefix + one: prefix + other for prefix in STOCKPILE_PREFIXES for one, other in names.items()}
    places = [at for at in locations(tree) if at != SITE]
    yield from _quantities(tree, {at: stocked if at[0] == "stockpiles" else names for at in places})
    yield from _in_lists(tree, "by", old, new)
    yield from _values(tree, [(*at, "cutoff_on") for at in _materials(tree)], {old: new})
    yield from _reworded(tree, block_formulas(tree), {old: new})
    yield from (Change((*at, old), name=new) for at in _by_attribute(tree) if old in mapping_at(tree, *at))
    for at in _contents(tree):
        if f"{old}_mass" in mapping_at(tree, *at):
            yield Change((*at, f"{old}_mass"), name=f"{new}_mass")
    for mine in mapping_at(tree, "mines"):  # the file's columns keep their names
        at = ("mines", mine)
        if mapping_at(tree, *at, "columns").get(old) or _is_only_derived(tree, at, old):
            continue
        # With a default, the file may have the column or not.
        yield Change((*at, "columns", new), old + OR_NONE * (old in mapping_at(tree, *at, "defaults")))
        if split_suffix(old)[1] not in (None, unit) and old not in mapping_at(tree, *at, "units"):
            yield Change((*at, "units", new), unit)  # the end of its name was not taken for a unit


def _is_only_derived(tree: Tree, mine: Keys, attribute: str) -> bool:
    """Then its file need have no such column."""
    read = names_in(tree, (at for at in block_formulas(tree) if at[:2] == mine))
    read |= mapping_at(tree, *mine, "assume", "cv").keys()
    return attribute in mapping_at(tree, *mine, "derived") and attribute not in read


def _name_in_file(tree: Tree, keys: Keys, key: str, new: str) -> Iterator[Change]:
    """`key` says what a file calls the thing, where that is not its name."""
    if not (own := mapping_at(tree, *keys).get(key)):
        yield Change((*keys, key), keys[-1])
    elif own == new:
        yield Change((*keys, key))


def _contents(tree: Tree) -> Iterator[Keys]:
    """Opening stock, and what is under way."""
    for location in locations(tree):
        yield from ((*location, "opening"), *_under(tree, *location, "arriving"))


def _by_attribute(tree: Tree) -> Iterator[Keys]:
    yield from _contents(tree)
    for location in locations(tree):
        yield from ((*location, key) for key in ("defaults", "units", "columns", "recovered", "derived"))
        yield from ((*location, "assume", "cv"), (*location, "waste_fill", "values"))
        yield from ((*product, "recovery") for product in _under(tree, *location, "products"))


def _under(tree: Tree, *keys: str) -> list[Keys]:
    return [(*keys, name) for name in mapping_at(tree, *keys)]


def _materials(tree: Tree) -> list[Keys]:
    return [at for mine in _under(tree, "mines") for at in _under(tree, *mine, "materials")]


def _ranges(tree: Tree) -> list[Keys]:
    return [(*material, "ranges") for material in _materials(tree)]


def _ties(tree: Tree) -> list[Keys]:
    """Where one mine names another."""
    ways = (("simulations", "same_as"), ("pillar", "from"))
    return [(*mine, *way) for mine in _under(tree, "mines") for way in ways]


def _quantities(tree: Tree, renamed: Mapping[Keys, Mapping[str, str]]) -> Iterator[Change]:
    foreign = {at[1]: names for at, names in renamed.items() if at != SITE}
    for location in locations(tree):
        own = renamed.get(location, {})
        yield from _reworded(tree, formulas_at(tree, location), own, foreign)
        yield from _values(tree, _under(tree, *location, "recovered"), own)
        for name in own.keys() & mapping_at(tree, *location, "targets"):
            yield Change((*location, "targets", name), name=own[name])


def _in_lists(tree: Tree, key: str, old: str, new: str | None) -> Iterator[Change]:
    for location in locations(tree):
        for at in outlets(tree, location):
            if old in (names := list_of(mapping_at(tree, *at).get(key))):
                kept = [new if name == old else name for name in names if new or name != old]
                yield Change((*at, key), kept or None)


def formulas_at(tree: Tree, location: Keys) -> list[Keys]:
    """Where a location may have formulas."""
    places = [*_under(tree, *location, "formulas"), *_under(tree, *location, "cash")]
    for target in _under(tree, *location, "targets"):
        places += [(*target, key) for key in ("min", "max", "under", "over", "when")]
    for product in _under(tree, *location, "products"):
        places += _under(tree, *product, "recovery")
    return places + list(OF_THE_SITE) * (location == SITE)


def spending(tree: Tree) -> list[Keys]:
    return [*_under(tree, "capital"), *((*each, "cost") for each in _under(tree, "investments"))]


def block_formulas(tree: Tree) -> list[Keys]:
    ways = (("derived",), ("assume", "cv"))
    return [at for mine in _under(tree, "mines") for way in ways for at in _under(tree, *mine, *way)]


def names_in(tree: Tree, places: Iterable[Keys]) -> set[str]:
    """Without functions and curves."""
    terms = (term for at in places for term in _TERM.finditer(str(value_at(tree, at) or "")))
    return {term["name"] for term in terms if term["name"] and not term["call"]}


def _values(tree: Tree, places: Iterable[Keys], renamed: Mapping[str, str]) -> Iterator[Change]:
    return _rewritten(tree, places, lambda name: renamed.get(name, name))


def _reworded(
    tree: Tree,
    formulas: Iterable[Keys],
    own: Mapping[str, str] = {},
    foreign: Mapping[str, Mapping[str, str]] = {},
    places: Mapping[str, str] = {},
    calls: bool = False,
) -> Iterator[Change]:
    """With `calls`, the names in `own` are curves."""

    def term(found: re.Match[str]) -> str:
        location, name = found["location"], found["name"]
        if not location:
            return own.get(name, found[0]) if bool(found["call"]) == calls else found[0]
        new = places.get(location, location), foreign.get(location, {}).get(name, name)
        return found[0] if new == (location, name) else ".".join(new)

    return _rewritten(tree, formulas, lambda text: _TERM.sub(term, text))


def _rewritten(tree: Tree, places: Iterable[Keys], rewrite: Callable[[str], str]) -> Iterator[Change]:
    """Each place holds a text, or a list of them."""

    def rewritten(value: object) -> object:
        if isinstance(value, list):
            return [rewritten(each) for each in value]
        return rewrite(value) if isinstance(value, str) else value

    for at in places:
        if (new := rewritten(old := value_at(tree, at))) != old:
            yield Change(at, new)
