"""What the blocks that were mined before period 1 still ask of the others, by a lag or a pillar.

It joins a mine's rules once its files are read. `deposit.columns[key]` then has each block's earliest period.
"""

from dataclasses import dataclass

import numpy as np

from lodeplan.model.rules.rule import NEVER, Breaks, Limits, Rule, Schedule

LONG_AGO = 1000  # periods: no lag reaches back so far


@dataclass(frozen=True)
class Mined(Rule):
    key = "mined"

    def limit(self, limits: Limits) -> None:
        limits.earliest[self.key] = limits.deposit.columns[self.key]

    def breaks(self, schedule: Schedule) -> Breaks:
        earliest = schedule.deposit.columns[self.key]
        for block in np.flatnonzero(schedule.period < np.minimum(earliest, NEVER)).tolist():
            if np.isinf(earliest[block]):
                yield self.key, block, "but it is mined already, or lies in the pillar of a block that is"
            else:
                yield (
                    self.key,
                    block,
                    f"but a lag after a mined block holds it until period {earliest[block]:g}",
                )
