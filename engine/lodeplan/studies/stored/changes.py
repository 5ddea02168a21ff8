"""What differs between runs: in their settings, key by key in their definitions, and in their files."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from lodeplan.base.numbers import counted
from lodeplan.base.options import DEFAULT_SECONDS
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.model.rules.catalog import RULES
from lodeplan.report.content import Column, Table
from lodeplan.studies.stored.run import Inputs, StoredRun

_FORMULAS_UNDER = {"cash", "formulas", "recovery", "capital", "derived", "cv"}
_FORMULAS_AT = {"under", "over", "min", "max", "when", "cost", "balance"}
_RATES = {("tax", "rate"), ("downside", "share")}
LOCATIONS = {"mines": "Mine", "stockpiles": "Stockpile", "destinations": "Destination"}

# A * is one of the user's names, and goes into the next {}. Keys are counted from the location, if any.
_WORDS = {
    "": "Is in the complex",
    "periods": "Number of periods",
    "risk_discount_rate": "Discount rate of penalties",
    "cash_timing": "When in a period cash is counted",
    "scenarios": "Most scenarios",
    "currency": "Currency",
    "money": "Money is real or nominal",
    "first_year": "First year",
    "period_years": "Length of the periods (years)",
    "capital *": "Capital for {}",
    "investments * cost": "Cost of each {}",
    "investments * most": "Most purchases of {}",
    "investments * least": "Fewest purchases of {}",
    "investments * periods": "Periods in which {} may be bought",
    "investments * lead": "Lead time of {} (periods)",
    "investments * life": "Life of {} (periods)",
    "closure cost": "Cost of closure",
    "tax rate": "Tax rate",
    "tax depreciation_years": "Years of depreciation",
    "tax opening_losses": "Tax losses at the start",
    "working_capital balance": "Working capital",
    "working_capital opening": "Working capital at the start",
    "downside share": "Share of scenarios that count as the worst",
    "downside weight": "Weight of the worst scenarios",
    "attributes *": "Unit of {}",
    "parameters *": "Parameter {}",
    "parameters * *": "Parameter {}: {}",
    "curves *": "Curve {}",
    "formulas *": "Formula {}",
    "cash *": "Cash line {}",
    "targets * min": "Minimum {}",
    "targets * max": "Maximum {}",
    "targets * under": "Penalty for each unit of {} under the minimum",
    "targets * over": "Penalty for each unit of {} over the maximum",
    "targets * when": "When the target for {} applies",
    "targets * hard": "The target for {} is hard",
    "targets * periods": "Periods of the target for {}",
    "targets * risk_discount_rate": "Discount rate of the penalty for {}",
    "simulations optimize": "Simulations for optimization",
    "simulations validate": "Simulations for validation",
    "simulations same_as": "Simulated together with",
    "accounts *": "Account of the cash line {}",
    "recovered *": "What counts as recovered {}",
    "takes": "Takes ore or waste",
    "category": "Column of resource categories",
    "inventory_by": "The inventory is split by",
    "derived *": "Derived column {}",
    "assume cv *": "Assumed coefficient of variation of {}",
    "assume range": "Assumed range along x, y and z",
    "assume correlation": "Assumed correlation",
    "topography": "Topography",
    "topography *": "Topography: {}",
    "restrict": "Keep out",
    "force": "Must be mined",
    "waste_fill density": "Fill with waste: density",
    "waste_fill material": "Fill with waste: material",
    "waste_fill values *": "Fill with waste: {}",
    "materials * cutoff_on": "What {} is cut off on",
    "materials * ranges *": "Grades of {} that {} may receive",
    "materials * to": "Where {} may go",
    "materials * groups": "Groups of {}",
    "materials * by": "What {} is grouped by",
    **{keys: label for rule in RULES for keys, label in rule.labels.items()},
    "columns *": "Column for {}",
    "units *": "Unit of {} in the file",
    "defaults *": "Default {}",
    "reblock": "Reblocked to",
    "missing": "Marks of a missing value",
    "air": "Names of air",
    "decimal": "Decimal mark",
    "to": "Sends to",
    "delay": "Delay (periods)",
    "opening *": "Opening stock of {}",
    "products": "Products, in order",
    "products * to": "Where {} may go",
    "products * delay": "Delay of {} (periods)",
    "products * recovery": "Recovery to {}",
    "products * recovery *": "Recovery to {} of {}",
}


class Value(NamedTuple):
    text: str
    meaning: Hashable  # equal for two ways of writing one thing


Values = Mapping[tuple[str, ...], Value]


def setting_changes(runs: Sequence[StoredRun]) -> Table:
    settings: list[Values] = [
        {(what,): Value(text, text) for what, text in _settings(each).items()} for each in runs
    ]
    rows = [(*keys, *texts) for keys, texts in _differing(settings)]
    return Table("What differs in their settings", _columns(["Setting"], runs), rows)


def definition_changes(runs: Sequence[StoredRun]) -> Table:
    definitions = [dict(_values(each.inputs.document, ())) for each in runs]
    rows = [(*in_words(keys), *texts) for keys, texts in _differing(definitions)]
    places = list(dict.fromkeys(where for where, *_ in rows))
    rows.sort(key=lambda row: places.index(row[0]))
    rows += [
        (f"File {name}", "Its content, by checksum", *texts)
        for (name,), texts in _differing([_files(each.inputs) for each in runs])
    ]
    note = "Comments, layout and the way that a number is written are left out."
    return Table("What differs in their definitions", _columns(["Where", "What"], runs), rows, note)


def _columns(first: list[str], runs: Sequence[StoredRun]) -> list[Column]:
    return [Column(title, "text") for title in [*first, *(each.label for each in runs)]]


def _differing(sides: Sequence[Values]) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    for keys in dict.fromkeys(keys for side in sides for keys in side):
        absent = Value("no" if _is_location(keys) else "not given", None)
        values = [side.get(keys, absent) for side in sides]
        if len({value.meaning for value in values}) > 1:
            yield keys, [value.text for value in values]


def _settings(run: StoredRun) -> dict[str, str]:
    summary = run.result.summary
    options = summary["options"]
    seconds = f"{options['seconds'] or DEFAULT_SECONDS:,.10g} s"
    return {
        **run.settings,
        "Changed by its study": run.change or "nothing",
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
    if (is_rate or keys in _RATES) and node.number is not None:
        return Value(f"{100 * node.number:.12g} %", node.number)
    text = _text(node)
    if node.number is None and (keys[-1] in _FORMULAS_AT or _FORMULAS_UNDER.intersection(keys[-2:-1])):
        with suppress(FormulaError):
            return Value(text, parse(node.text))
    return Value(text, text)


def _text(node: Node) -> str:
    if isinstance(node.value, dict):
        if all(Node(key, node.line).number is not None for key in node.entries()):
            return "; ".join(f"{_text(angle)} towards {azimuth}" for azimuth, angle in node.entries().items())
        return ", ".join(f"{key}: {_text(each)}" for key, each in sorted(node.entries().items()))
    if isinstance(node.value, list):
        return "; ".join(
            f"({_text(each)})" if each.members() or each.entries() else _text(each) for each in node.members()
        )
    if node.number is not None:
        return f"{node.number:z,.15g}"
    return {"true": "yes", "false": "no", "": "none"}.get(node.text.lower(), node.text)


def in_words(keys: Sequence[str]) -> tuple[str, str]:
    """Where in the complex it is, and what it is."""
    if keys[0] in LOCATIONS:
        return f"{LOCATIONS[keys[0]]} {keys[1]}", _what(keys[2:])
    return ("Site", _what(keys[1:])) if keys[0] == "site" else ("Complex", _what(keys))


def _what(keys: Sequence[str]) -> str:
    for pattern, words in _WORDS.items():
        parts = pattern.split()
        if len(parts) == len(keys) and all(part in ("*", key) for part, key in zip(parts, keys, strict=True)):
            return words.format(*(key for part, key in zip(parts, keys, strict=True) if part == "*"))
    return ": ".join(keys).replace("_", " ").capitalize()
