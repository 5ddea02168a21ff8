"""What differs between runs: in their settings, key by key in their definitions, and in their files."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from lodeplan.base.numbers import counted
from lodeplan.base.options import DEFAULT_SECONDS
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.report.content import Column, Table
from lodeplan.studies.stored.entrant import Entrant, Inputs
from lodeplan.studies.stored.wording import LOCATIONS, in_words

_FORMULAS_UNDER = {"cash", "formulas", "recovery"}
_FORMULAS_AT = {"under", "over"}


class Value(NamedTuple):
    text: str
    meaning: Hashable  # equal for two ways of writing one thing


Values = Mapping[tuple[str, ...], Value]


def setting_changes(entrants: Sequence[Entrant]) -> Table:
    settings: list[Values] = [
        {(what,): Value(text, text) for what, text in _settings(each).items()} for each in entrants
    ]
    rows = [(*keys, *texts) for keys, texts in _differing(settings)]
    return Table("What differs in their settings", _columns(["Setting"], entrants), rows)


def definition_changes(entrants: Sequence[Entrant]) -> Table:
    definitions = [dict(_values(each.inputs.document, ())) for each in entrants]
    rows = [(*in_words(keys), *texts) for keys, texts in _differing(definitions)]
    places = list(dict.fromkeys(where for where, *_ in rows))
    rows.sort(key=lambda row: places.index(row[0]))
    rows += [
        (f"File {name}", "Its content, by checksum", *texts)
        for (name,), texts in _differing([_files(each.inputs) for each in entrants])
    ]
    note = "Comments, layout and the way that a number is written are left out."
    return Table("What differs in their definitions", _columns(["Where", "What"], entrants), rows, note)


def _columns(first: list[str], entrants: Sequence[Entrant]) -> list[Column]:
    return [Column(title, "text") for title in [*first, *(each.label for each in entrants)]]


def _differing(sides: Sequence[Values]) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    for keys in dict.fromkeys(keys for side in sides for keys in side):
        absent = Value("no" if _is_location(keys) else "not given", None)
        values = [side.get(keys, absent) for side in sides]
        if len({value.meaning for value in values}) > 1:
            yield keys, [value.text for value in values]


def _settings(entrant: Entrant) -> dict[str, str]:
    summary = entrant.result.summary
    options = summary["options"]
    seconds = f"{options['seconds'] or DEFAULT_SECONDS:,.10g} s"
    return {
        **entrant.settings,
        "Changed by its study": entrant.change or "nothing",
        "Method": options.get("method", "stochastic"),
        "Search": counted(options["iterations"], "iteration") if options["iterations"] else seconds,
        "Stopped early": "yes" if summary["stopped_early"] else "no",
        "Seed": str(options["seed"]),
        "Threads": str(options["threads"] or "all cores"),
        "Optimizer of the streams": options.get("downstream", "auto"),
        "Version of Lodeplan": summary.get("version", "an earlier one"),
    }


def _files(inputs: Inputs) -> Values:
    return {(name,): Value(digest[:12], digest) for name, digest in inputs.hashes.items()}


def _is_location(keys: tuple[str, ...]) -> bool:
    return len(keys) == 2 and keys[0] in LOCATIONS


def _values(node: Node, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Value]]:
    within = keys[2:] if _is_location(keys[:2]) else ()
    if _is_location(keys):
        yield keys, Value("yes", True)
    if within == ("products",) and (order := ", ".join(node.entries())):  # `rest` takes what the others leave
        yield keys, Value(order, order)
    if within == ("slope",) and node.text:
        keys = (*keys, "angle")
    by_azimuth = within == ("slope", "angle") or within[:-1] == ("slope", "zones")
    if isinstance(node.value, dict) and not by_azimuth:
        for key, child in node.entries().items():
            yield from _values(child, (*keys, key))
    elif node.value and keys != ("format",):
        yield keys, _value(node, keys)


def _value(node: Node, keys: tuple[str, ...]) -> Value:
    is_rate = keys[-1].endswith("discount_rate") and (len(keys) == 1 or keys[-3:-2] == ("targets",))
    if is_rate and node.number is not None:
        return Value(f"{100 * node.number:.12g} %", node.number)
    text = _text(node)
    if node.number is None and (keys[-1] in _FORMULAS_AT or _FORMULAS_UNDER.intersection(keys[-2:-1])):
        with suppress(FormulaError):
            return Value(text, parse(node.text))
    return Value(text, text)


def _text(node: Node) -> str:
    if isinstance(node.value, dict):
        return "; ".join(f"{_text(angle)} towards {azimuth}" for azimuth, angle in node.entries().items())
    if isinstance(node.value, list):
        return "; ".join(f"({_text(each)})" if each.members() else _text(each) for each in node.members())
    if node.number is not None:
        return f"{node.number:z,.15g}"
    return {"true": "yes", "false": "no", "": "none"}.get(node.text.lower(), node.text)
