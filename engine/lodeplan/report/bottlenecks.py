"""The limits that hold a plan back."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

SHARE_OF_BOUND, SHARE_OF_SPREAD = 0.01, 0.1  # a step, for an amount and for a grade or a ratio


class Bottleneck(NamedTuple):
    """One bound of a target in one period. Money is discounted, and a mean over the scenarios."""

    location: str
    quantity: str
    period: int
    side: Literal["min", "max"]
    bound: float
    penalty: float
    value_of_room: float  # what the objective gains if the bound gives way by one unit; NaN if unknown
    chance_full: float  # the share of scenarios with less than a step to spare
    step: float  # of room, by which targets in different units compare

    @property
    def worth(self) -> float:
        return self.step * self.value_of_room


class TargetTotal(NamedTuple):
    """One bound of a target, over all its periods."""

    location: str
    quantity: str
    side: Literal["min", "max"]
    step: float  # the mean
    worth: float  # of a step in every period in which that is known; NaN if it is in none that is reached
    penalty: float
    periods_full: int  # in which most scenarios reach it


def binding(bottlenecks: Iterable[Bottleneck]) -> list[Bottleneck]:
    """Those that cost something or are reached, the dearest first."""

    def cost(each: Bottleneck) -> tuple[float, float, float]:
        return _known(each.worth), each.penalty, each.chance_full

    return sorted((each for each in bottlenecks if max(cost(each)) > 0), key=cost, reverse=True)


def target_totals(bottlenecks: Iterable[Bottleneck]) -> list[TargetTotal]:
    """As `binding`, for whole targets."""
    periods: dict[tuple[str, str, Literal["min", "max"]], list[Bottleneck]] = {}
    for each in bottlenecks:
        periods.setdefault((each.location, each.quantity, each.side), []).append(each)
    totals = [
        TargetTotal(
            *target,
            step=sum(each.step for each in own) / len(own),
            worth=sum(_known(each.worth) for each in own) or sum(each.worth for each in own),
            penalty=sum(each.penalty for each in own),
            periods_full=sum(bool(each.chance_full >= 0.5) for each in own),
        )
        for target, own in periods.items()
        if binding(own)
    ]
    return sorted(
        totals, key=lambda each: (_known(each.worth), each.penalty, each.periods_full), reverse=True
    )


def _known(worth: float) -> float:
    return 0 if math.isnan(worth) else worth
