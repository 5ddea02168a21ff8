"""Earliest and latest periods that come from surfaces and polygons.

They join a mine's rules once its files are read. `deposit.columns[key]` then has, for each block, the entry
that binds it most tightly, or -1.
"""

from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.definition.surfaces import Deadline, Restriction
from lodeplan.model.rules.rule import NEVER, Breaks, Limits, Rule, Schedule


@dataclass(frozen=True)
class Restrict(Rule):
    entries: tuple[Restriction, ...]

    key = "restrict"

    def limit(self, limits: Limits) -> None:
        for at, entry in enumerate(self.entries):
            bound = limits.earliest.setdefault(f"{self.key}: {entry.shape}", _free(limits))
            bound[limits.deposit.columns[self.key] == at] = entry.until + 1 if entry.until else np.inf

    def breaks(self, schedule: Schedule) -> Breaks:
        for at, entry in enumerate(self.entries):
            early = schedule.period < (entry.until + 1 if entry.until else NEVER)
            when = f"before period {entry.until + 1}" if entry.until else "at all"
            for block in np.flatnonzero(early & (schedule.deposit.columns[self.key] == at)).tolist():
                yield self.key, block, f"but it lies {entry.side} {entry.shape}, and may not be mined {when}"


@dataclass(frozen=True)
class Force(Rule):
    """A block that is due after the last period must still be mined."""

    entries: tuple[Deadline, ...]

    key = "force"

    def limit(self, limits: Limits) -> None:
        for at, entry in enumerate(self.entries):
            bound = limits.latest.setdefault(f"{self.key}: {entry.shape}", _free(limits))
            bound[limits.deposit.columns[self.key] == at] = min(entry.by, limits.periods)

    def breaks(self, schedule: Schedule) -> Breaks:
        for at, entry in enumerate(self.entries):
            late = schedule.period > (due := min(entry.by, schedule.periods))
            for block in np.flatnonzero(late & (schedule.deposit.columns[self.key] == at)).tolist():
                yield self.key, block, f"but it lies above {entry.shape}, and must be mined by period {due}"


def _free(limits: Limits) -> Floats:
    return np.full(len(limits.deposit.centres), np.nan)
