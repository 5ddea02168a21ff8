"""A pillar: rock that stays in the ground between this mine and another."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.rules.rule import Breaks, Limits, Rule, Schedule


@dataclass(frozen=True, kw_only=True)
class Pillar(Rule):
    """It concerns two mines, so `model/pillars.py` finds its pairs, and `broken_rules` checks it."""

    mine: str
    distance: float
    materials: list[str] | None = None

    key = "pillar"
    labels: ClassVar = {
        "pillar from": "Pillar: the other mine",
        "pillar distance": "Pillar: distance",
        "pillar materials": "Pillar: materials that it keeps in the ground",
    }

    @property
    def reach(self) -> float:
        """Its distance, with room for rounding."""
        return self.distance + 1e-6

    def binds(self, materials: list[str], material: Integers) -> Flags:
        """[block]. `material` holds positions in the mine's `materials`."""
        return np.asarray(np.isin(materials, self.materials or materials)[material])

    def limit(self, limits: Limits) -> None:
        """Nothing within the one mine."""

    def breaks(self, schedule: Schedule) -> Breaks:
        yield from ()
