"""Blocks that need others to be mined first, perhaps some periods earlier, as a file lists them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lodeplan.base.numbers import counted
from lodeplan.model.rules.rule import (
    NEVER,
    Breaks,
    Limits,
    Rule,
    Schedule,
    mined_in,
)


@dataclass(frozen=True)
class Precedence(Rule):
    file: str

    key = "precedence"
    labels: ClassVar = {key: "Precedence file"}

    def limit(self, limits: Limits) -> None:
        assert limits.deposit.pairs is not None
        limits.pairs[self.key] = limits.deposit.pairs

    def breaks(self, schedule: Schedule) -> Breaks:
        assert schedule.deposit.pairs is not None
        (block, needs, lag), period = schedule.deposit.pairs, schedule.period
        wait, mined = period[block] - period[needs], period[block] < NEVER
        for key, broken in ((self.key, wait < 0), ("lag", (wait >= 0) & (wait < lag))):
            arcs = np.flatnonzero(mined & broken)
            for arc in arcs[np.unique(block[arcs], return_index=True)[1]]:
                before = f" {counted(int(lag[arc]), 'period')} earlier" if lag[arc] else ""
                number = schedule.deposit.numbers[needs[arc]]
                other = f"block {number}{before}, and that is {mined_in(period[needs[arc]])}"
                yield key, int(block[arc]), f"but it needs {other}"
