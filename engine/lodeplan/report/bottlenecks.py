"""The limits that hold a plan back."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple


class Bottleneck(NamedTuple):
    """One bound of a target in one period. Money is discounted, and a mean over the scenarios."""

    location: str
    quantity: str
    period: int
    side: Literal["min", "max"]
    bound: float
    penalty: float
    value_of_room: float  # what the objective gains if the bound gives way by one unit; NaN if unknown
    chance_full: float  # the share of scenarios with less than 1 % of the bound to spare

    @property
    def worth(self) -> float:
        """Of 1 % more room, so that targets in different units compare."""
        return 0.01 * abs(self.bound) * self.value_of_room


def binding(bottlenecks: Iterable[Bottleneck]) -> list[Bottleneck]:
    """Those that cost something or are reached, the dearest first."""

    def cost(each: Bottleneck) -> tuple[float, float, float]:
        return 0 if math.isnan(each.worth) else each.worth, each.penalty, each.chance_full

    return sorted((each for each in bottlenecks if max(cost(each)) > 0), key=cost, reverse=True)
