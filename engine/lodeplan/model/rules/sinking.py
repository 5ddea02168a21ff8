"""The sinking rate: arcs with a lag where the slope orders a column, and a count where it does not."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Integers
from lodeplan.base.numbers import counted
from lodeplan.model.arcs import Rules
from lodeplan.model.rules.lattice import Lattice, Link
from lodeplan.model.rules.rule import (
    NEVER,
    Breaks,
    Limits,
    Rule,
    Schedule,
    by_period,
)


@dataclass(frozen=True)
class SinkingRate(Rule):
    blocks: int  # the most that one column gives in a year

    key = "sinking_rate"
    needs_grid = True
    labels: ClassVar = {key: "Sinking rate (benches a year)"}

    def limit(self, limits: Limits) -> None:
        cells = limits.deposit.cells
        assert cells is not None
        x, y, benches = limits.lattice.reach if limits.lattice else (0, 0, 0)
        limits.column_limit = np.minimum(by_period(self.blocks, limits.lengths), len(cells))
        rise, limits.column = _rises_and_columns(cells, limits.column_limit, benches)
        if limits.lattice:
            limits.lattice = Lattice(cells, (x, y, max(benches, int(rise.max()))))
            limits.links = _with_lags(limits.links, limits.lattice, rise)

    def breaks(self, schedule: Schedule) -> Breaks:
        """The blocks that lie deeper than their column may sink in their period."""
        cells, period = schedule.deposit.cells, schedule.period
        assert cells is not None
        mined = np.flatnonzero(period < NEVER)
        downward = mined[np.lexsort((-cells[mined, 2], period[mined], *cells[mined, :2].T))]
        lot = np.column_stack([cells[downward, :2], period[downward]])
        place, rates = np.arange(len(lot)), by_period(self.blocks, schedule.lengths)[lot[:, 2] - 1]
        first = np.maximum.accumulate(place * np.diff(lot, axis=0, prepend=lot[:1]).any(axis=1))
        for at in np.flatnonzero(place - first >= rates).tolist():
            allowed = counted(int(rates[at]), "block")
            yield self.key, int(downward[at]), f"below the {allowed} that its column may give in a period"


def _rises_and_columns(cells: Integers, rates: Integers, benches: int) -> tuple[Integers, NDArray[np.int32]]:
    """For each block, the benches up to one that is mined a period earlier or 0, and its counted column.

    `benches` is the height of the slope's cone, or 0 without a slope. An arc holds only the highest rate.
    """
    upward, rate = np.lexsort(cells.T[::-1]), int(rates.max())
    height = cells[upward, 2]
    new_column = np.r_[True, np.diff(cells[upward, :2], axis=0).any(axis=1)]
    new_chain = new_column | np.r_[True, np.diff(height) > benches]
    column, chain = np.cumsum(new_column) - 1, np.cumsum(new_chain)

    rise = np.zeros(len(cells), np.int64)
    rise[upward[:-rate]] = np.where(chain[rate:] == chain[:-rate], height[rate:] - height[:-rate], 0)
    to_count = ((np.bincount(column, new_chain) > 1) | (rates.min() < rate)) & (
        np.bincount(column) > rates.min()
    )
    number = np.empty(len(cells), np.int32)
    number[upward] = np.where(to_count, np.cumsum(to_count) - 1, -1)[column]
    return rise, number


def _with_lags(links: list[Link], lattice: Lattice, rise: Integers) -> list[Link]:
    """Add the lagged arcs, each first on its bench and in place of a slope's arc to the same block."""
    bench = int(lattice.strides[2])
    lagged = {int(up) * bench: lattice.bits(lattice.spread(rise == up)) for up in np.unique(rise[rise > 0])}
    merged = [Link(step, 1, blocks) for step, blocks in lagged.items()]
    for link in links:
        blocks = link.blocks & ~lagged[link.step] if link.step in lagged else link.blocks
        if blocks.any():
            merged.append(link._replace(blocks=blocks))
    return sorted(merged, key=lambda link: round(link.step / bench))


def crowded_column(rules: Rules, periods: int) -> tuple[Integers, int, int] | None:
    """Blocks of a counted column that cannot all be mined in the periods `first` to `last`, as they must."""
    due = np.flatnonzero((rules.column >= 0) & (rules.latest < periods))
    due = due[np.lexsort((rules.latest[due], rules.column[due]))]
    for first in np.unique(rules.earliest[due]):
        blocks = due[rules.earliest[due] >= first]
        column = rules.column[blocks]
        ahead = np.arange(len(blocks)) - np.searchsorted(column, column)
        room = rules.column_limit[:, first:].cumsum(axis=1)[column, rules.latest[blocks] - first]
        for at in np.flatnonzero(ahead >= room)[:1]:
            return blocks[at - ahead[at] : at + 1], int(first), int(rules.latest[blocks[at]])
    return None
