"""What a template has assumed. Each is a comment, which counts until it is checked or its figure replaced."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping

from lodeplan.base.errors import InputError
from lodeplan.io.definitions.document import Node, read_document
from lodeplan.io.definitions.faults import Faults, shorten
from lodeplan.io.definitions.network import locations_of

_MARK = "# Assumed: "
UNCHECKED = "Assumed, and not checked yet: "
_N = r"([0-9][0-9,]*(?:\.[0-9]+)?(?:e[-+][0-9]+)?)"

# Sentences that state a number which a study can change, and its name there. `{}` is the first group.
_FIGURES = {
    rf"^(\S+) sells for \${_N} a ": "{}_price",
    rf"^(Mining) costs \${_N} a tonne": "mining_cost",
    rf"(^Milling costs|and milling) \${_N}": "milling_cost",
    rf"^(A period) is a year, discounted at {_N} %": "discount_rate",
    rf"^(A mill line) costs \${_N}": "mill_line_cost",
    rf"^(Building) the rest costs \${_N}": "building_cost",
    rf"^(Overheads) are \${_N}": "overheads",
    rf"^(Closing) costs \${_N}": "closure_cost",
    rf"^(The royalty) is {_N} of": "royalty_rate",
    rf"^(Each mill line) treats {_N} t": "line_capacity",
    rf"^(Stoping) costs \${_N}": "stoping_cost",
    rf"^The capacity of (\S+) is {_N} t": "{}.tonnes.max",
}
# Other sentences, and whether one still holds of a mine, from the definition and the sentence's groups.
_OF_A_MINE: Mapping[str, Callable[..., bool]] = {
    r"^(\S+) is in (\S+): the file does not say": lambda top, mine, name, unit: (
        top["attributes"][_renamed(mine, name)].text == unit and not mine["units"][_renamed(mine, name)]
    ),
    rf"^(\S+) is {_N}(?: \S+)? where it is missing": lambda _, mine, name, value: _is(
        mine["defaults"][_renamed(mine, name)], value
    ),
    rf"^The pit's walls stand at {_N} degrees": lambda _, mine, angle: (
        not mine["slope"]["zones"] and _is(mine["slope"]["angle"] or mine["slope"], angle)
    ),
    r"^Blocks are mined in patches at least two wide": lambda _, mine: _is_two_wide(mine),
    rf"^The pit has up to {_N} phases, {_N} wide\. Each works up to {_N} ": lambda _, mine, *figures: all(
        map(_is, (mine["phases"][key] for key in ("count", "width", "benches")), figures)
    ),
    rf"^The mining rate rises by at most {_N} t": lambda _, mine, rise: any(
        _is(bound, rise) for target in mine["targets"].entries().values() for bound in target["max"].members()
    ),
    r"^The blocks lie on no grid": lambda _, mine: not (mine["precedence"] or mine["slope"]),
    rf"^The plan is made on {_N} simulations?, and tried on the other {_N}": lambda _, mine, *counts: (
        [_length(mine["simulations"][key]) for key in ("optimize", "validate")] == list(map(_number, counts))
    ),
    r"^The grades are certain": lambda _, mine: not mine["simulations"],
    rf"processing\. The life of {_N} years": lambda top, _, periods: _is(top["periods"], periods),
    rf"^The mill wants {_N} to {_N} ": lambda top, _, low, high: any(
        _is(target["min"], low) and _is(target["max"], high) for target in _targets(top)
    ),
    r"^These columns are not used: (.+)\.$": lambda top, mine, columns: (
        not any(_renamed(mine, column) in top["attributes"] for column in columns.split(", "))
    ),
    rf"^Tax is {_N} %, with capital written off over {_N} years": lambda top, _, rate, years: (
        round(100 * (top["tax"]["rate"].number or 0), 9) == _number(rate)
        and _is(top["tax"]["depreciation_years"], years)
    ),
    rf"^The crown pillar is {_N} thick": lambda _, mine, distance: _is(mine["pillar"]["distance"], distance),
    r"^Any block may be a stope": lambda _, mine: bool(mine["pillar"]) and not mine["precedence"],
    r"^No block pays at these prices": lambda top, _: not _targets(top),
}


def as_comments(sentences: list[str]) -> str:
    return "".join(f"{_MARK}{shorten(sentence, 400)}\n" for sentence in sentences)


def assumptions_in(text: str) -> list[str]:
    """Those that the definition still rests on."""
    replaced = replaced_in(text)
    return [sentence for sentence in _sentences(text) if sentence not in replaced]


def replaced_in(text: str) -> list[str]:
    """The assumptions whose figures the definition no longer has."""
    if not (sentences := _sentences(text)):
        return []
    try:
        top = read_document(text, faults := Faults(""))
    except InputError:
        return []
    return [] if faults else [sentence for sentence in sentences if not _holds(sentence, top)]


def without(text: str, checked: list[str]) -> str:
    gone = {_MARK + sentence for sentence in checked}
    return "\n".join(line for line in text.split("\n") if line.rstrip("\r") not in gone)


def still_assumed(warnings: Iterable[str], changed: Collection[str]) -> list[str]:
    """The warnings, less the assumptions of the numbers that a study has `changed`."""

    def is_replaced(warning: str) -> bool:
        return warning.startswith(UNCHECKED) and any(
            name in changed for name in _figures(warning.removeprefix(UNCHECKED))
        )

    return [warning for warning in warnings if not is_replaced(warning)]


def assumed_last(warnings: Iterable[str]) -> list[str]:
    """A template's many assumptions would otherwise bury the warnings of real slips."""
    return sorted(warnings, key=lambda warning: warning.startswith(UNCHECKED))


def _sentences(text: str) -> list[str]:
    return re.findall(f"(?m)^{_MARK}([^\r\n]+)", text)


def _figures(sentence: str) -> dict[str, str]:
    matches = ((re.search(pattern, sentence), name) for pattern, name in _FIGURES.items())
    return {name.format(found[1]): found[2] for found, name in matches if found}


def _holds(sentence: str, top: Node) -> bool:
    mines = top["mines"].entries().values()
    return all(_has_figure(top, name, value) for name, value in _figures(sentence).items()) and all(
        any(holds(top, mine, *found.groups()) for mine in mines)
        for pattern, holds in _OF_A_MINE.items()
        if (found := re.search(pattern, sentence))
    )


def _has_figure(top: Node, name: str, value: str) -> bool:
    """What no longer has the name may have been renamed, and is then known by its value."""
    if name == "discount_rate":
        return round(100 * (top[name].number or 0), 9) == _number(value)
    places = top["parameters"].entries()
    if name.endswith(".tonnes.max"):
        places = {f"{n}.tonnes.max": at["targets"]["tonnes"]["max"] for n, at in locations_of(top).items()}
    return any(_is(node, value) for node in ([places[name]] if name in places else places.values()))


def _renamed(mine: Node, attribute: str) -> str:
    columns = mine["columns"].entries().items()
    return next((name for name, column in columns if column.text.split(" ")[0] == attribute), attribute)


def _targets(top: Node) -> list[Node]:
    return [target for at in locations_of(top).values() for target in at["targets"].entries().values()]


def _is_two_wide(mine: Node) -> bool:
    sizes = [node.number or 0 for node in (mine["reblock"] or mine["block_size"]).members()[:2]]
    width = mine["mining_width"].number or 0
    return min(sizes) < width < 2.001 * min(sizes) if sizes else width > 0


def _length(simulations: Node) -> int:
    ends = [int(end) for end in re.findall("[0-9]{1,9}", simulations.text)]
    return ends[-1] - ends[0] + 1 if ends else 0


def _is(node: Node, value: str) -> bool:
    return node.number == _number(value)


def _number(text: str) -> float:
    return float(text.replace(",", ""))
