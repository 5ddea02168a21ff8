"""What a planner looks for first in a saved definition: its network, its prices and its limits."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from lodeplan.editor.flow import flow_diagram
from lodeplan.editor.units import units_in
from lodeplan.editor.writing import tree_of
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.complex import STOCKPILE_PREFIXES, Complex, ParameterFile, quantities_of


def overview(text: str) -> dict[str, Any]:
    """Raises InputError unless the definition is sound. No other file is opened."""
    complex_, tree = parse_definition(text, ""), tree_of(text)
    units = units_in(tree)["parameters"]
    prices = [
        {
            "name": name,
            "value": f"paths from {given.file}" if isinstance(given, ParameterFile) else _by_period(given),
            "unit": units.get(name, ""),
        }
        for name, given in complex_.parameters.items()
    ]
    rate = {"name": "Discount rate", "value": f"{100 * complex_.discount_rate:.10g}", "unit": "% a period"}
    return {"flow": flow_diagram(tree), "prices": [*prices, rate], "limits": list(_limits(complex_))}


def _limits(complex_: Complex) -> Iterator[dict[str, Any]]:
    own = {"tonnes": "t"}
    for attribute, unit in complex_.attributes.items():
        own |= quantities_of(attribute, unit)
    units = {prefix + name: unit for prefix in STOCKPILE_PREFIXES for name, unit in own.items()}
    for name, location in complex_.locations.items():
        for quantity, target in location.targets.items():
            yield {
                "location": name,
                "quantity": quantity,
                "unit": "" if quantity in location.formulas else units.get(quantity, ""),
                "min": _by_period(target.min),
                "max": _by_period(target.max),
                "hard": target.hard,
            }


def _by_period(values: Sequence[object]) -> str:
    """Such as `800 in period 1; 1,300 in periods 2-8`. Periods with no value are left out."""
    said = []
    for value, run in groupby(range(1, len(values) + 1), lambda period: values[period - 1]):
        first, *rest = run
        when = f" in periods {first}-{rest[-1]}" if rest else f" in period {first}"
        if value is not None:
            said.append(
                (f"{value:,.12g}" if isinstance(value, float) else "a formula")
                + when * (len(rest) + 1 < len(values))
            )
    return "; ".join(said)
