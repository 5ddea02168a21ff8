"""Phases, or pushbacks: each is mined bench by bench."""

from dataclasses import dataclass
from typing import ClassVar

from lodeplan.model.rules.rule import Breaks, Limits, NumberColumn, Rule, Schedule


@dataclass(frozen=True, kw_only=True)
class Phases(Rule):
    """They are designed, at most `count` of them, or given in a `column`."""

    count: int | None = None
    column: str | None = None
    width: float | None = None
    benches: int | None = None  # that one works in a year

    key = "phases"
    needs_grid = True
    labels: ClassVar = {
        "phases count": "Most phases",
        "phases column": "Column of phases",
        "phases width": "Width of a phase",
        "phases benches": "Benches that a phase works in a year",
    }

    def reads(self) -> NumberColumn | None:
        return NumberColumn(self.column, "heaviest") if self.column else None

    def limit(self, limits: Limits) -> None:
        """The search holds the order of the benches itself."""

    def breaks(self, schedule: Schedule) -> Breaks:
        yield from ()
