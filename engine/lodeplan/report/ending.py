"""How a plan ends: when its plants stop, and what it leaves in stockpiles."""

from collections.abc import Iterable, Iterator

import numpy as np

from lodeplan.base.numbers import number, percent
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.complex import Complex
from lodeplan.report.flowsheet import Quantity, downstream, earners_of, plants, read_by, splitters_of

DUST = 1e-4  # of a plant's largest feed: less is what rounding leaves in a stream
LEFT_OF_RECEIVED, LEFT_OF_MINED = 0.2, 0.01  # a stockpile that keeps both of these shares is a dump
CUT_SHORT, FREE_DUMP = "cuts the mine short", "serves as a free dump"  # stored warnings are known by these


def last_processing_period(complex: Complex, outcome: Outcome) -> int:
    """The last in which a plant is fed in any scenario, or 0."""
    feeds = (outcome.flows[name, "tonnes"].max(axis=1) for name in plants(complex, outcome))
    return max((int(at) + 1 for feed in feeds for at in np.flatnonzero(feed > DUST * feed.max())), default=0)


def free_dump_warnings(complex: Complex, outcome: Outcome) -> Iterator[str]:
    mined = sum(outcome.flows[name, "tonnes"].mean(axis=1).sum() for name in complex.mines)
    priced = {
        quantity
        for name, location in complex.locations.items()
        for quantity in read_by(complex, name, location.cash.values())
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
    uses = by_grade | splitters_of(complex) | earners_of(complex, outcome)
    return bool(uses & downstream(complex, [name]))
