"""Keep count, block by block, of what is narrow: mined, and outside any patch of the mining width.

A window is a rectangle of that width, named by its lowest spot. It is a patch when its blocks share
one period, which shows in the sums of their periods and of their squares.
"""

from collections.abc import Mapping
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


class Patches(NamedTuple):
    tally: Integers  # [spot]: of its window
    around: Integers  # [spot]: how many patches it lies in
    mined: Flags  # [spot]
    counts: Integers  # [NARROW, BROKEN, NOTED]
    noted: Integers  # spots that have just been left outside a patch


NARROW, BROKEN, NOTED = range(3)  # mined blocks in no patch; windows that are no patch; entries of `noted`


def no_benches(case: Case) -> Benches:
    return lay_out_benches(case, {})


def lay_out_benches(case: Case, patches: Mapping[str, tuple[int, int] | None]) -> Benches:
    """`patches` are by mine."""
    spot, shape = np.full(len(case.rules.order), -1, np.int32), np.ones((len(case.deposits), 3), np.int32)
    grids, sizes = [np.full(1, -1, np.int32)], [np.zeros(1, np.int32)]
    for mine, (name, rows) in enumerate(mine_rows(case)):
        cells, patch = case.deposits[name].cells, patches.get(name)
        if cells is None or patch is None:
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


def patch_size(benches: Benches) -> int:
    """Blocks in the largest window; 1 without a mining width."""
    return int(benches.shape[:, :2].prod(axis=1).max())


def new_patches(benches: Benches, mine: Integers, periods: int) -> Patches:
    """With nothing mined."""
    spots = len(benches.size)
    tally = benches.size.astype(np.int64) * (periods + (periods * periods << SQUARES))
    patches = Patches(
        tally, np.zeros(spots, np.int32), np.zeros(spots, bool), np.zeros(16, int), np.zeros(256, int)
    )
    _count_windows(benches, patches, mine)
    return patches


@hot
def _count_windows(benches: Benches, patches: Patches, mine: Integers) -> None:
    for block, spot in enumerate(benches.spot):
        nx, ny, stride = window_shape(benches, mine[block])
        for x in range(nx if spot >= 0 else 0):
            for y in range(ny):
                patches.around[spot] += benches.size[spot - x * stride - y] > 0


@inlined
def window_shape(benches: Benches, mine: int) -> tuple[int, int, int]:
    return benches.shape[mine, 0], benches.shape[mine, 1], benches.shape[mine, 2]


@inlined
def is_narrow(patches: Patches, spot: int) -> bool:
    return bool(patches.mined[spot] and patches.around[spot] == 0)


@inlined
def _is_patch(tally: int, size: int) -> bool:
    return size * (tally >> SQUARES) == (tally & SUM) * (tally & SUM)


@inlined
def mismatch(benches: Benches, patches: Patches, window: int, period: int) -> int:
    """The sum of squares by which the periods of a window's blocks differ from this one."""
    tally = patches.tally[window]
    return int((tally >> SQUARES) - 2 * period * (tally & SUM) + benches.size[window] * period * period)


@inlined
def _note(patches: Patches, spot: int) -> None:
    if patches.counts[NOTED] < len(patches.noted):
        patches.noted[patches.counts[NOTED]] = spot
        patches.counts[NOTED] += 1


@inlined
def recount(
    benches: Benches, patches: Patches, mine: int, block: int, old: int, new: int, periods: int
) -> None:
    """Take account of one block's change of period."""
    spot = benches.spot[block]
    if spot < 0 or old == new:
        return
    nx, ny, stride = window_shape(benches, mine)
    narrow, change = -int(is_narrow(patches, spot)), new - old + (new * new - old * old << SQUARES)
    patches.mined[spot] = new < periods
    narrow += is_narrow(patches, spot)
    for x in range(nx):
        for window in range(spot - x * stride - ny + 1, spot - x * stride + 1):
            size, tally = benches.size[window], patches.tally[window]
            patches.tally[window] = tally + change
            gained = int(_is_patch(tally + change, size)) - int(_is_patch(tally, size))
            if gained and size:
                patches.counts[BROKEN] -= gained
                narrow += _spread(patches, window, nx, ny, stride, gained)
    patches.counts[NARROW] += narrow
    if is_narrow(patches, spot):
        _note(patches, spot)


@inlined
def _spread(patches: Patches, window: int, nx: int, ny: int, stride: int, gained: int) -> int:
    """Tell a window's spots that it is now a patch (1) or no longer (-1). Gives the change in NARROW."""
    narrow = 0
    for x in range(nx):
        for spot in range(window + x * stride, window + x * stride + ny):
            narrow -= is_narrow(patches, spot)
            patches.around[spot] += gained
            if is_narrow(patches, spot):
                narrow += 1
                _note(patches, spot)
    return narrow
