"""Which quantities get a risk profile, and the chart of any of them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from lodeplan.evaluate.reference import Outcome
from lodeplan.model.definition.complex import Complex, Destination
from lodeplan.model.definition.syntax import own_names
from lodeplan.report.figures.profile import Profile, profile_chart, profile_title
from lodeplan.report.figures.style import Figure
from lodeplan.report.risk import risk_rows, unit_of

if TYPE_CHECKING:
    from lodeplan.report.result import Result


class Subject(NamedTuple):
    name: str
    title: str
    location: str
    quantity: str


def flow_chart(result: "Result", location: str, quantity: str, title: str = "") -> Figure:
    complex, flow = result.case.complex, (location, quantity)

    def profile(simulations: str, outcome: Outcome) -> Profile:
        return Profile(simulations, outcome.scenarios.count, risk_rows(complex, outcome, [flow]))

    shown = profile(result.quoted_name, result.quoted)
    spare = profile("Optimization", result.optimization) if result.validation else None
    forecast = result.forecast.flows[flow].mean(axis=1).tolist() if result.forecast else None
    return profile_chart(title or _title(complex, *flow), unit_of(complex, *flow), shown, spare, forecast)


def subjects(complex: Complex) -> Iterator[Subject]:
    """A quantity with a target is charted once, among the targets."""
    yield Subject("cumulative-npv", "Cumulative NPV", "site", "cumulative_npv")
    yield Subject("cash-flow", "Cash flow, undiscounted", "site", "cash_flow")
    for name, location in complex.locations.items():
        for quantity in location.targets:
            yield Subject(f"target-{name}-{quantity}", _title(complex, name, quantity), name, quantity)
    for name, location in complex.locations.items():
        if name != "site" and "tonnes" not in location.targets:
            yield Subject(f"tonnes-{name}", _title(complex, name, "tonnes"), name, "tonnes")
    for name, destination in complex.destinations.items():
        for attribute in _attributes_read(complex, destination):
            if (grade := f"{attribute}_grade") not in destination.targets:
                yield Subject(f"grade-{name}-{attribute}", _title(complex, name, grade), name, grade)


def _title(complex: Complex, location: str, quantity: str) -> str:
    verb = "mined" if location in complex.mines else "held" if location in complex.stockpiles else "received"
    return profile_title(location, quantity, unit_of(complex, location, quantity), verb)


def _attributes_read(complex: Complex, destination: Destination) -> list[str]:
    """The grades that inform are those on which a destination's earnings or products depend."""
    recoveries = (
        formula for product in destination.products.values() for formula in product.recovery.values()
    )
    formulas = [*destination.formulas.values(), *destination.cash.values(), *recoveries]
    names = {name for formula in formulas for name in own_names(formula)}
    graded = (attribute for attribute, unit in complex.attributes.items() if unit != "sum")
    return [attribute for attribute in graded if names & {f"{attribute}_grade", f"{attribute}_mass"}]
