"""The best schedule when capacity has a price and no limit: one closure over blocks times periods."""

from collections.abc import Callable

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.arcs import Arcs, Rules, ranges
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.optimize.start.pits import ultimate_pit


def best_schedule(rules: Rules, values: Floats, go_on: Callable[[int], bool]) -> Integers:
    """`values` are [period, block]. Raises `Stopped` as `maximum_closure` does."""
    periods = np.arange(len(values))[:, None]
    may_mine = (rules.earliest <= periods) & (periods <= rules.latest)
    # What does not pay even with each block in its own best period is in no best schedule.
    pit = np.flatnonzero(
        ultimate_pit(rules, values.max(axis=0, initial=-np.inf, where=may_mine), len(values))
    )

    # A node says that its block is mined by its period.
    mined = periods >= rules.latest[pit]
    free = (periods >= rules.earliest[pit]) & ~mined
    gains = -np.diff(values[:, pit], axis=0, append=0)
    if free.any():
        needs = _over_time(rules.needs, pit, len(values))
        mined[free] = maximum_closure(needs, np.flatnonzero(free), gains[free], go_on)
    schedule = np.full(values.shape[1], len(values))
    schedule[pit] -= mined.sum(axis=0)
    return schedule


def _over_time(needs: Arcs, pit: Integers, periods: int) -> Arcs:
    """A layer of cells for each period. A node needs its own in the next layer, and a lag steps back."""
    layer, lags = len(needs.block_at), int(needs.lag.max(initial=0).clip(max=periods))
    cell = needs.cell[pit] + layer * (lags + np.arange(periods))[:, None]
    block_at = np.full(layer * (lags + periods + 1), -1, np.int32)
    block_at[cell] = np.arange(cell.size).reshape(cell.shape)

    # Blocks that share a list of steps still do.
    lists, own = np.unique(needs.first[pit].astype(np.int64) << 32 | needs.last[pit], return_inverse=True)
    count = (lists & 2**32 - 1) - (lists >> 32)
    old, first = ranges(lists >> 32, count), np.cumsum(count) - count
    step = np.insert(needs.step[old] - layer * needs.lag[old].clip(max=lags), first, layer)
    first += np.arange(len(first))
    parts = cell.ravel(), block_at, np.tile(first[own], periods), np.tile((first + count + 1)[own], periods)
    return Arcs(*(part.astype(np.int32, copy=False) for part in (*parts, step, np.zeros(len(step)))))
