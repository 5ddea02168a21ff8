"""Keep count, block by block, of what lies outside a patch of the mining width.

A window is a rectangle of that width, named by its lowest spot. It is a patch when its blocks share
one period, which shows in the sums of their periods and of their squares.
"""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.case import Case
from lodeplan.model.rules.width import ROCK, bench_grid

SQUARES = 32  # a tally holds the sum of periods in its low bits, and the sum of their squares above
SUM = (1 << SQUARES) - 1


class Benches(NamedTuple):
    """The grids of the mines with a width, padded. A spot is a position in them."""

    spot: Integers  # [block]; -1 in other mines
    block_at: Integers  # [spot]
    size: Integers  # [spot]: the blocks in its window; 0 if that leaves the grid, or holds rock that stays
    shape: Integers  # [mine, 3]: a window's length along x and y, and the step to the next spot along x


class Cover(NamedTuple):
    tally: Integers  # [spot]: of its window
    patches: Integers  # [spot]: how many it lies in
    mined: Flags  # [spot]
    counts: Integers  # [STRAYS, BROKEN, NOTED]
    noted: Integers  # spots that have just become strays


STRAYS, BROKEN, NOTED = range(3)  # mined blocks in no patch; windows that are no patch; entries of `noted`


def lay_out_benches(case: Case) -> Benches:
    spot, shape = np.full(len(case.rules.order), -1, np.int32), np.ones((len(case.deposits), 3), np.int32)
    grids, sizes = [np.full(1, -1, np.int32)], [np.zeros(1, np.int32)]
    for mine, (name, rows) in enumerate(mine_rows(case)):
        cells, patch = case.deposits[name].cells, case.deposits[name].patch
        if cells is None or patch is None or patch == (1, 1):
            continue
        extent = cells.max(axis=0) + 1
        nx, ny = np.minimum(patch, extent[:2])  # a wider window holds no more blocks
        grid = np.full((extent[2], extent[0] + nx + 1, extent[1] + ny + 1), -1, np.int32)
        place = cells[:, 2], cells[:, 0] + nx, cells[:, 1] + ny
        grid[place] = np.arange(rows.start, rows.stop)
        spot[rows] = sum(map(len, grids)) + np.ravel_multi_index(place, grid.shape)
        shape[mine] = nx, ny, grid.shape[2]
        by_bench, size = bench_grid(cells).transpose(2, 0, 1), np.zeros(grid.shape, np.int32)
        blocks, stays = _window_sums(by_bench >= 0, nx, ny), _window_sums(by_bench == ROCK, nx, ny)
        size[:, nx : extent[0] + 1, ny : extent[1] + 1] = np.where(stays, 0, blocks)
        grids.append(grid.ravel())
        sizes.append(size.ravel())
    return Benches(spot, np.concatenate(grids), np.concatenate(sizes), shape)


def _window_sums(flags: Flags, nx: int, ny: int) -> Integers:
    sums = np.pad(flags, ((0, 0), (1, 0), (1, 0))).cumsum(axis=1).cumsum(axis=2)
    inside: Integers = sums[:, nx:, ny:] - sums[:, :-nx, ny:] - sums[:, nx:, :-ny] + sums[:, :-nx, :-ny]
    return inside


def new_cover(benches: Benches, mine: Integers, periods: int) -> Cover:
    """With nothing mined."""
    spots = len(benches.size)
    tally = benches.size.astype(np.int64) * (periods + (periods * periods << SQUARES))
    cover = Cover(
        tally, np.zeros(spots, np.int32), np.zeros(spots, bool), np.zeros(16, int), np.zeros(256, int)
    )
    _count_windows(benches, cover, mine)
    return cover


@hot
def _count_windows(benches: Benches, cover: Cover, mine: Integers) -> None:
    for block, spot in enumerate(benches.spot):
        nx, ny, stride = window_shape(benches, mine[block])
        for x in range(nx if spot >= 0 else 0):
            for y in range(ny):
                cover.patches[spot] += benches.size[spot - x * stride - y] > 0


@inlined
def window_shape(benches: Benches, mine: int) -> tuple[int, int, int]:
    return benches.shape[mine, 0], benches.shape[mine, 1], benches.shape[mine, 2]


@inlined
def is_stray(cover: Cover, spot: int) -> bool:
    return bool(cover.mined[spot] and cover.patches[spot] == 0)


@inlined
def _is_patch(tally: int, size: int) -> bool:
    return size * (tally >> SQUARES) == (tally & SUM) * (tally & SUM)


@inlined
def mismatch(benches: Benches, cover: Cover, window: int, period: int) -> int:
    """The sum of squares by which the periods of a window's blocks differ from this one."""
    tally = cover.tally[window]
    return int((tally >> SQUARES) - 2 * period * (tally & SUM) + benches.size[window] * period * period)


@inlined
def _note(cover: Cover, spot: int) -> None:
    if cover.counts[NOTED] < len(cover.noted):
        cover.noted[cover.counts[NOTED]] = spot
        cover.counts[NOTED] += 1


@inlined
def recount(benches: Benches, cover: Cover, mine: int, block: int, old: int, new: int, periods: int) -> None:
    """Take account of one block's change of period."""
    spot = benches.spot[block]
    if spot < 0 or old == new:
        return
    nx, ny, stride = window_shape(benches, mine)
    strays, change = -int(is_stray(cover, spot)), new - old + (new * new - old * old << SQUARES)
    cover.mined[spot] = new < periods
    strays += is_stray(cover, spot)
    for x in range(nx):
        for window in range(spot - x * stride - ny + 1, spot - x * stride + 1):
            size, tally = benches.size[window], cover.tally[window]
            cover.tally[window] = tally + change
            gained = int(_is_patch(tally + change, size)) - int(_is_patch(tally, size))
            if gained and size:
                cover.counts[BROKEN] -= gained
                strays += _spread(cover, window, nx, ny, stride, gained)
    cover.counts[STRAYS] += strays
    if is_stray(cover, spot):
        _note(cover, spot)


@inlined
def _spread(cover: Cover, window: int, nx: int, ny: int, stride: int, gained: int) -> int:
    """Tell a window's spots that it is now a patch (1) or no longer (-1). Gives the change in strays."""
    strays = 0
    for x in range(nx):
        for spot in range(window + x * stride, window + x * stride + ny):
            strays -= is_stray(cover, spot)
            cover.patches[spot] += gained
            if is_stray(cover, spot):
                strays += 1
                _note(cover, spot)
    return strays
