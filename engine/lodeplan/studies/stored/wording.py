"""A definition's keys, as a planner says them."""

from collections.abc import Sequence

from lodeplan.model.rules.catalog import RULES

LOCATIONS = {"mines": "Mine", "stockpiles": "Stockpile", "destinations": "Destination"}

# A * is one of the user's names, and goes into the next {}. Keys are counted from the location, if any.
_WORDS = {
    "": "Is in the complex",
    "periods": "Number of periods",
    "risk_discount_rate": "Discount rate of penalties",
    "cash_timing": "When in a period cash is counted",
    "scenarios": "Most scenarios",
    "attributes *": "Unit of {}",
    "parameters *": "Parameter {}",
    "parameters * *": "Parameter {}: {}",
    "curves *": "Curve {}",
    "formulas *": "Formula {}",
    "cash *": "Cash line {}",
    "targets * min": "Minimum {}",
    "targets * max": "Maximum {}",
    "targets * under": "Penalty for each unit of {} under the minimum ($)",
    "targets * over": "Penalty for each unit of {} over the maximum ($)",
    "targets * hard": "The target for {} is hard",
    "targets * periods": "Periods of the target for {}",
    "targets * risk_discount_rate": "Discount rate of the penalty for {}",
    "simulations optimize": "Simulations for optimization",
    "simulations validate": "Simulations for validation",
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
