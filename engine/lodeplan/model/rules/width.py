"""The mining width: blocks are mined in patches at least as wide."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.rules.rule import (
    NEVER,
    Breaks,
    Limits,
    Rule,
    Schedule,
)

AIR, ROCK = -1, -2


@dataclass(frozen=True)
class MiningWidth(Rule):
    width: float

    key = "mining_width"
    needs_grid = True

    def limit(self, limits: Limits) -> None:
        """No arc or bound can hold a width. The search counts the blocks outside a `Deposit.patch`."""

    def breaks(self, schedule: Schedule) -> Breaks:
        cells, patch = schedule.deposit.cells, schedule.deposit.patch
        if patch and cells is not None:
            period = np.where(schedule.period < NEVER, schedule.period, 0)
            for block in np.flatnonzero((period > 0) & ~in_patches(cells, patch, period)).tolist():
                yield self.key, block, "in no patch of {} x {} cells".format(*patch)


def patch_cells(width: float, size: tuple[float, float, float]) -> tuple[int, int]:
    """The mining width in cells along x and y. 50 m is six cells of 8.3333 m, not seven."""
    x, y = (max(1, math.ceil(min(width / length, 1e9) - 1e-3)) for length in size[:2])
    return x, y


def bench_grid(cells: Integers) -> Integers:
    """[x, y, z]: each cell's block. A cell that the file lacks is AIR, or ROCK if a block lies above it."""
    grid = np.full(cells.max(axis=0) + 1, AIR, np.int32)
    grid[tuple(cells.T)] = np.arange(len(cells))
    covered = np.logical_or.accumulate(grid[..., ::-1] >= 0, axis=2)[..., ::-1]
    grid[covered & (grid < 0)] = ROCK
    return grid


def in_patches(cells: Integers, patch: tuple[int, int], period: Integers) -> Flags:
    """For each block, whether it is mined together with all the blocks of a rectangle on its bench.

    The rectangle lies within the grid, and only air in it does not count. Period 0 is not mined.
    """
    where, counts = tuple(cells.T), cells.max(axis=0) + 1
    low, high = np.full(counts, np.iinfo(np.int32).max, np.int32), np.full(counts, -1, np.int32)
    low[where] = high[where] = period
    stays = bench_grid(cells) == ROCK
    low[stays] = high[stays] = 0
    widths = [min(patch[axis], int(counts[axis])) for axis in (0, 1)]
    for axis, width in enumerate(widths):
        low = sliding_window_view(low, width, axis).min(axis=-1)
        high = sliding_window_view(high, width, axis).max(axis=-1)
    covered = np.pad(low == high, [(width - 1, width - 1) for width in (*widths, 1)])
    for axis, width in enumerate(widths):
        covered = sliding_window_view(covered, width, axis).max(axis=-1)
    return np.asarray(covered[where] & (period > 0))
