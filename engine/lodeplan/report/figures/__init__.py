"""A result's charts, for the browser and for reports alike."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from lodeplan.definition.model import Complex, Destination
from lodeplan.definition.syntax import own_names
from lodeplan.evaluate.reference import Outcome
from lodeplan.report.figures.profile import Profile, profile_chart
from lodeplan.report.figures.style import Figure
from lodeplan.report.result import Result
from lodeplan.report.risk import RiskRow, risk_rows, unit_of

_LONGEST_NAME = 80


class _Subject(NamedTuple):
    name: str
    title: str
    location: str
    quantity: str


def charts(result: Result) -> dict[str, Figure]:
    """Plotly figures in reading order, by names that are safe in a URL and as a file name.

    After `cumulative-npv` and `cash-flow`, a name starts with `target-`, `tonnes-` or `grade-`.
    """
    if result.case.minelib:
        return {}
    complex = result.case.complex
    outcomes = {"Validation": result.validation, "Optimization": result.optimization}
    sets = [_profiles(complex, name, outcome) for name, outcome in outcomes.items() if outcome]
    figures: dict[str, Figure] = {}
    for name, title, location, quantity in _subjects(complex):
        profiles = [each[location, quantity] for each in sets]
        unit = unit_of(complex, location, quantity)
        figures[_free_name(name, figures)] = profile_chart(title, unit, *profiles)
    return figures


def _profiles(complex: Complex, simulations: str, outcome: Outcome) -> dict[tuple[str, str], Profile]:
    rows: dict[tuple[str, str], list[RiskRow]] = defaultdict(list)
    for row in risk_rows(complex, outcome):
        rows[row.location, row.quantity].append(row)
    return {flow: Profile(simulations, outcome.scenarios.count, its) for flow, its in rows.items()}


def _subjects(complex: Complex) -> Iterator[_Subject]:
    """A quantity with a target is charted once, among the targets."""
    yield _Subject("cumulative-npv", "Cumulative NPV", "site", "cumulative_npv")
    yield _Subject("cash-flow", "Cash flow, undiscounted", "site", "cash_flow")
    for name, location in complex.locations.items():
        for quantity in location.targets:
            yield _Subject(f"target-{name}-{quantity}", _title(complex, name, quantity), name, quantity)
    for name, location in complex.locations.items():
        if name != "site" and "tonnes" not in location.targets:
            yield _Subject(f"tonnes-{name}", _title(complex, name, "tonnes"), name, "tonnes")
    for name, destination in complex.destinations.items():
        for attribute in _attributes_read(complex, destination):
            if (grade := f"{attribute}_grade") not in destination.targets:
                yield _Subject(f"grade-{name}-{attribute}", _title(complex, name, grade), name, grade)


def _title(complex: Complex, location: str, quantity: str) -> str:
    if location != "site" and quantity == "tonnes":
        verb = (
            "mined" if location in complex.mines else "held" if location in complex.stockpiles else "received"
        )
        return f"{location}: tonnes {verb}"
    if quantity.endswith("_grade") and unit_of(complex, location, quantity):
        return f"{location}: {quantity} (0 when empty)"
    return f"{location}: {quantity}"


def _attributes_read(complex: Complex, destination: Destination) -> list[str]:
    """The grades that inform are those on which a destination's earnings or products depend."""
    recoveries = (
        formula for product in destination.products.values() for formula in product.recovery.values()
    )
    formulas = [*destination.formulas.values(), *destination.cash.values(), *recoveries]
    names = {name for formula in formulas for name in own_names(formula)}
    graded = (attribute for attribute, unit in complex.attributes.items() if unit != "sum")
    return [attribute for attribute in graded if names & {f"{attribute}_grade", f"{attribute}_mass"}]


def _free_name(words: str, taken: Container[str]) -> str:
    name = stem = re.sub(r"[^a-z0-9_]+", "-", words.lower())[:_LONGEST_NAME]
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}-{copies}"
    return name
