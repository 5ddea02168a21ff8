"""What is ore and what is waste, what each cash line is, and where metal is recovered.

The definition's labels decide. Without one, only what is plain is inferred, and the rest stays unknown.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from lodeplan.evaluate.reference import Outcome
from lodeplan.evaluate.reference.deliveries import receivers_of
from lodeplan.model.complex import MASS_PER_GRADE, Account, Complex
from lodeplan.model.definition.syntax import Call
from lodeplan.report.flowsheet import Quantity, downstream, earners_of, read_by, splitters_of
from lodeplan.report.valued_plan import ValuedPlan, once

Takes = Literal["ore", "waste"]

_ROYALTY, _REVENUE = re.compile("royalt"), re.compile("revenue|sale")
_NOT_OPERATING = re.compile("cap(ital|ex)|invest|construct|clos(ure|ing)|rehab|salvage|tax")
_NET = re.compile("profit|margin|value|cash|(^|_)net")


@dataclass(frozen=True)
class Roles:
    """None is unknown."""

    takes: Mapping[str, Takes | None]  # by stockpile and destination
    accounts: Mapping[Quantity, Account | None]  # by cash line
    recovered: Mapping[str, list[Quantity]]  # by attribute: what adds up to the site's metal


@once
def roles_of(result: ValuedPlan) -> Roles:
    complex, outcome = result.case.complex, result.quoted
    accounts = {
        (name, line): location.accounts.get(line) or _account(complex, outcome, name, line)
        for name, location in complex.locations.items()
        for line in location.cash
    }
    recovered = {attribute: _recovered(complex, attribute) for attribute in complex.attributes}
    return Roles(_takes(complex, outcome), accounts, {name: each for name, each in recovered.items() if each})


def _takes(complex: Complex, outcome: Outcome) -> dict[str, Takes | None]:
    """A plant takes ore, and an end whose cash reads no grade takes waste. The rest go by their arcs."""
    plants = splitters_of(complex) | earners_of(complex, outcome)
    graded = [name for name, unit in complex.attributes.items() if unit in MASS_PER_GRADE]
    of_grade = {f"{name}_{kind}" for name in graded for kind in ("grade", "mass")}
    priced = {
        place
        for name, location in complex.locations.items()
        for place, quantity in read_by(complex, name, location.cash.values())
        if quantity in of_grade
    }
    own: dict[str, Takes | None] = {}
    for name, destination in complex.destinations.items():
        if destination.takes or name in plants:
            own[name] = destination.takes or "ore"
        elif not destination.products:
            own[name] = None if name in priced else "waste"

    def by_arcs(name: str) -> Takes | None:
        ends = {own[each] for each in downstream(complex, [name], stop_at=own) if each in own}
        return "ore" if "ore" in ends else "waste" if ends == {"waste"} else None

    return {name: by_arcs(name) for name in (*complex.destinations, *complex.stockpiles)}


def _account(complex: Complex, outcome: Outcome, location: str, line: str) -> Account | None:
    values, words = outcome.flows[location, line], line.lower()
    formula = complex.locations[location].cash[line]
    earns, costs = bool((values > 0).any()), bool((values < 0).any())
    if _NOT_OPERATING.search(words) and not _ROYALTY.search(words):
        return "other"
    if not earns and _ROYALTY.search(words):
        return "royalty"
    if not costs and _REVENUE.search(words):
        return "revenue"
    if not earns:
        return "operating"
    is_net = costs or _NET.search(words) or (isinstance(formula, Call) and formula.function in "+-")
    sells = any(place in complex.destinations for place, _ in read_by(complex, location, [formula]))
    return "revenue" if sells and not is_net else None


def _recovered(complex: Complex, attribute: str) -> list[Quantity]:
    """Metal that passes two labelled places, such as a mill and its smelter, counts at the last."""
    named = {
        name: location.recovered[attribute]
        for name, location in complex.locations.items()
        if attribute in location.recovered
    }
    if "site" in named:
        return [("site", named["site"])]

    def is_last(name: str) -> bool:
        return all(name in _reach(complex, other) for other in _reach(complex, name) & named.keys())

    return [(name, quantity) for name, quantity in named.items() if is_last(name)]


def uncounted_sellers(result: ValuedPlan, attribute: str) -> list[str]:
    """The destinations whose revenue reads a metal that no `recovered` label counts."""
    complex, roles = result.case.complex, roles_of(result)
    counted = {name for name, _ in roles.recovered[attribute]}
    sellers = {
        place
        for (name, line), account in roles.accounts.items()
        if account == "revenue"
        for place, quantity in read_by(complex, name, [complex.locations[name].cash[line]])
        if quantity in (attribute, f"{attribute}_mass", f"{attribute}_grade")
    }
    if "site" in counted:
        return []
    return [
        name
        for name in complex.destinations
        if name in sellers
        and result.quoted.flows[name, "tonnes"].any()
        and not any(name in _reach(complex, each) or each in _reach(complex, name) for each in counted)
    ]


def _reach(complex: Complex, name: str) -> set[str]:
    """All that a location leads to, itself included unless it is a mine."""
    return downstream(complex, receivers_of(complex.mines[name]) if name in complex.mines else [name])
