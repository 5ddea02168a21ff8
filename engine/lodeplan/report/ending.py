"""How a plan ends: when its plants stop, and what it leaves in stockpiles."""

from collections.abc import Container, Iterable, Iterator

import numpy as np

from lodeplan.base.numbers import number, percent
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.complex import Complex
from lodeplan.model.definition.syntax import Formula, Name, parts
from lodeplan.model.network import routes_of

DUST = 1e-4  # of a plant's largest feed: less is what rounding leaves in a stream
LEFT_OF_RECEIVED, LEFT_OF_MINED = 0.2, 0.01  # a stockpile that keeps both of these shares is a dump
CUT_SHORT, FREE_DUMP = "cuts the mine short", "serves as a free dump"  # stored warnings are known by these

Quantity = tuple[str, str]  # location and name


def last_processing_period(complex: Complex, outcome: Outcome) -> int:
    """The last in which a plant is fed in any scenario, or 0."""
    feeds = (outcome.flows[name, "tonnes"].max(axis=1) for name in _plants(complex, outcome))
    return max((int(at) + 1 for feed in feeds for at in np.flatnonzero(feed > DUST * feed.max())), default=0)


def free_dump_warnings(complex: Complex, outcome: Outcome) -> Iterator[str]:
    mined = sum(outcome.flows[name, "tonnes"].mean(axis=1).sum() for name in complex.mines)
    priced = {
        quantity
        for name, location in complex.locations.items()
        for quantity in _read_by(complex, name, location.cash.values())
    }
    for name, stockpile in complex.stockpiles.items():
        received = outcome.flows[name, "received_tonnes"].mean(axis=1).sum()
        left = outcome.flows[name, "tonnes"][-1].mean() - stockpile.opening.get("tonnes", 0)
        is_dump = received > 0 and left >= max(LEFT_OF_RECEIVED * received, LEFT_OF_MINED * mined)
        if (
            is_dump
            and _holds_for_free(complex, name, priced)
            and _leads_to_use(complex, outcome, name, priced)
        ):
            yield (
                f"The stockpile {name} {FREE_DUMP}: it ends with {number(round(left))} t"
                f"{' more than it opened with' if stockpile.opening else ''}, "
                f"{percent(round(left / received, 2))} of what it received, and leaving that costs nothing. "
                "If it must be moved or covered, give the stockpile a cash line for its `tonnes` in the "
                "last period. If it is ore, add periods."
            )


def about_the_ending(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if CUT_SHORT in warning or FREE_DUMP in warning]


def _holds_for_free(complex: Complex, name: str, priced: set[Quantity]) -> bool:
    """No cash depends on its balance, and no target asks for a stock, or for none, at the end."""
    if (target := complex.stockpiles[name].targets.get("tonnes")) and (target.min[-1] or target.max[-1] == 0):
        return False
    return not any(
        place == name and not each.startswith(("received_", "reclaimed_")) for place, each in priced
    )


def _leads_to_use(complex: Complex, outcome: Outcome, name: str, priced: set[Quantity]) -> bool:
    """A stockpile that leads only to dumps is meant as one. An idle plant's cash reads more than tonnes."""
    by_grade = {place for place, each in priced if each != "tonnes" and place in complex.destinations}
    uses = by_grade | _splitters(complex) | _earners(complex, outcome)
    return bool(uses & _downstream(complex, [name]))


def _plants(complex: Complex, outcome: Outcome) -> set[str]:
    """What splits its feed into products, or earns from rock. A buyer of products is none."""
    splitters = _splitters(complex)
    gets_rock = _downstream(complex, [to for _, to in routes_of(complex)], stop_at=splitters)
    buyers = _downstream(complex, splitters) - gets_rock
    return splitters | (_earners(complex, outcome) - buyers)


def _splitters(complex: Complex) -> set[str]:
    return {name for name, destination in complex.destinations.items() if any(destination.products)}


def _earners(complex: Complex, outcome: Outcome) -> set[str]:
    """The destinations with an income, in their own cash or in a line of the site's that reads them."""
    earners = set[str]()
    for name, location in complex.locations.items():
        income = [formula for line, formula in location.cash.items() if (outcome.flows[name, line] > 0).any()]
        earners |= {place for place, _ in _read_by(complex, name, income)}
    return earners & complex.destinations.keys()


def _downstream(complex: Complex, names: Iterable[str], stop_at: Container[str] = ()) -> set[str]:
    """These stockpiles and destinations, and all that they lead to."""
    found, waiting = set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if name not in stop_at:
                waiting += [to for outlet in complex.outlets(name).values() for to in outlet.to]
    return found


def _read_by(complex: Complex, location: str, formulas: Iterable[Formula]) -> set[Quantity]:
    """The built-in quantities on which a location's formulas depend, through any others."""
    seen, waiting = set[Quantity](), [(location, formula) for formula in formulas]
    while waiting:
        at, formula = waiting.pop()
        named = {(part.location or at, part.name) for part in parts(formula) if isinstance(part, Name)}
        for place, name in named - seen:
            if inner := complex.locations[place].formulas.get(name):
                waiting.append((place, inner))
        seen |= named
    given = {"period", "period_years", *complex.parameters, *complex.investments}
    return {
        (at, name) for at, name in seen if name not in given and name not in complex.locations[at].formulas
    }
