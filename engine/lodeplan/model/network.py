"""The arcs and targets of a complex, numbered as the kernels see them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.complex import Complex, Limit
from lodeplan.model.definition.syntax import Formula, Number


@dataclass(frozen=True, eq=False)
class Bound:
    """One side of a target. Its miss is `sign * (quantity - limit)`, where that is positive."""

    location: str
    quantity: str
    sign: int
    limits: tuple[Limit, ...]  # [period]
    cost: Formula
    discount: Floats  # [period]
    hard: bool
    when: Formula | None = None

    @property
    def side(self) -> Literal["min", "max"]:
        return "max" if self.sign > 0 else "min"

    @property
    def key(self) -> tuple[str, str, str]:
        return self.location, self.quantity, self.side

    @property
    def active(self) -> Flags:
        """[period]"""
        return np.array([limit is not None for limit in self.limits])

    @property
    def is_formula(self) -> bool:
        return any(isinstance(limit, Formula) for limit in self.limits)

    def __str__(self) -> str:
        return f"{self.location}: the {self.side} of {self.quantity}"


def routes_of(complex: Complex) -> list[tuple[str, str]]:
    """Each (mine, location) along which rock may be sent."""
    mines = complex.mines.items()
    pairs = [(name, to) for name, mine in mines for material in mine.materials.values() for to in material.to]
    return list(dict.fromkeys(pairs))


def bounds_of(complex: Complex) -> Iterator[Bound]:
    for name, location in complex.locations.items():
        for quantity, target in location.targets.items():
            rate = complex.discount_rate if target.hard else target.risk_discount_rate
            discount = np.array(complex.discount(rate))
            for sign, limits, cost in ((-1, target.min, target.under), (1, target.max, target.over)):
                if any(limit is not None for limit in limits):
                    cost = Number(1) if target.hard or cost is None else cost
                    yield Bound(name, quantity, sign, limits, cost, discount, target.hard, target.when)
