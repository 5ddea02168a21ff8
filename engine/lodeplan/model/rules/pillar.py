"""A pillar: rock that stays in the ground between this mine and another."""

from dataclasses import dataclass
from typing import ClassVar

from lodeplan.model.rules.rule import Breaks, Limits, Rule, Schedule


@dataclass(frozen=True, kw_only=True)
class Pillar(Rule):
    """It concerns two mines, so `model/pillars.py` finds and checks its pairs of blocks."""

    mine: str
    distance: float
    materials: list[str] | None = None

    key = "pillar"
    labels: ClassVar = {
        "pillar from": "Pillar: the other mine",
        "pillar distance": "Pillar: distance",
        "pillar materials": "Pillar: materials that it keeps in the ground",
    }

    def limit(self, limits: Limits) -> None:
        """Nothing within the one mine."""

    def breaks(self, schedule: Schedule) -> Breaks:
        yield from ()
