"""Rules that give each block a period in a column: its earliest, its latest, or the only one."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.rule import (
    NEVER,
    Breaks,
    Limits,
    NumberColumn,
    Rule,
    Schedule,
    mined_in,
)


@dataclass(frozen=True)
class EarliestPeriod(Rule):
    column: str

    key = "earliest_period"
    labels: ClassVar = {key: "Column of earliest periods"}

    def reads(self) -> NumberColumn:
        return NumberColumn(self.column, "highest")

    def limit(self, limits: Limits) -> None:
        limits.earliest[self.key] = limits.deposit.columns[self.key]

    def breaks(self, schedule: Schedule) -> Breaks:
        earliest = schedule.deposit.columns[self.key]
        for block in np.flatnonzero(schedule.period < np.minimum(earliest, NEVER)).tolist():
            yield self.key, block, f"but its earliest period is {earliest[block]:g}"


@dataclass(frozen=True)
class LatestPeriod(Rule):
    """A block that is due after the last period must still be mined."""

    column: str

    key = "latest_period"
    labels: ClassVar = {key: "Column of latest periods"}

    def reads(self) -> NumberColumn:
        return NumberColumn(self.column, "lowest", least=1)

    def limit(self, limits: Limits) -> None:
        limits.latest[self.key] = np.minimum(limits.deposit.columns[self.key], limits.periods)

    def breaks(self, schedule: Schedule) -> Breaks:
        due = np.minimum(schedule.deposit.columns[self.key], schedule.periods)
        for block in np.flatnonzero(schedule.period > due).tolist():
            yield self.key, block, f"but it must be mined by period {due[block]:g}"


@dataclass(frozen=True)
class FixedPeriod(Rule):
    """A whole schedule. Beside it, no other rule applies."""

    column: str

    key = "fixed_period"
    labels: ClassVar = {key: "Column of fixed periods"}

    def reads(self) -> NumberColumn:
        return NumberColumn(self.column, "heaviest")

    def limit(self, limits: Limits) -> None:
        fixed = fixed_periods(limits.deposit, limits.periods)
        limits.earliest[self.key] = limits.latest[self.key] = np.where(fixed > 0, fixed, np.inf)

    def breaks(self, schedule: Schedule) -> Breaks:
        fixed = fixed_periods(schedule.deposit, schedule.periods)
        fixed = np.where(fixed > 0, fixed, NEVER)
        for block in np.flatnonzero(schedule.period != fixed).tolist():
            yield self.key, block, f"but the block model has it {mined_in(fixed[block])}"


def fixed_periods(deposit: Deposit, periods: int) -> Integers:
    """[block]: from 1, or 0 where it is not mined."""
    fixed = deposit.columns[FixedPeriod.key]
    return np.where(fixed <= periods, fixed, 0).astype(np.int32)
