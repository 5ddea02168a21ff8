"""Give pushbacks their mining width, and divide their benches into cuts that keep it.

A bench is a table of block numbers by x and y, with AIR or ROCK where the file has no block. A window is
a rectangle of the mining width on it, named by its lowest corner.
"""

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.model.arcs import Arcs
from lodeplan.model.rules.width import ROCK


@compiled
def level_slivers(ties: Arcs, benches: Integers, label: Integers, outside: int, nx: int, ny: int) -> None:
    """Raise labels until each block that is not `outside` lies in a window of one label.

    No block ends below one that it is tied to on an earlier bench, so the slopes hold.
    """
    for bench in benches:
        for block in bench.flat:
            for arc in range(ties.first[block], ties.last[block] if block >= 0 else 0):
                other = ties.block_at[ties.cell[block] + ties.step[arc]]
                if other >= 0:
                    label[block] = max(label[block], label[other])
        changed = True
        while changed:
            changed = False
            for x in range(bench.shape[0]):
                for y in range(bench.shape[1]):
                    if bench[x, y] >= 0 and label[bench[x, y]] != outside:
                        changed |= _level(bench, label, x, y, nx, ny)


@inlined
def _level(bench: Integers, label: Integers, x: int, y: int, nx: int, ny: int) -> bool:
    """Level the window round a block that changes the fewest. False if none needs it, or none can be."""
    least, best_x, best_y = nx * ny, 0, 0
    for left in range(max(x - nx + 1, 0), min(x, bench.shape[0] - nx) + 1):
        for front in range(max(y - ny + 1, 0), min(y, bench.shape[1] - ny) + 1):
            below = _top(bench, label, left, front, nx, ny)[1]
            if not below:
                return False
            if below < least:
                least, best_x, best_y = below, left, front
    if least == nx * ny:
        return False
    top = _top(bench, label, best_x, best_y, nx, ny)[0]
    for cell in range(nx * ny):
        block = bench[best_x + cell // ny, best_y + cell % ny]
        if block >= 0:
            label[block] = top
    return True


@inlined
def _top(bench: Integers, label: Integers, left: int, front: int, nx: int, ny: int) -> tuple[int, int]:
    """A window's highest label, and how many of its cells are below it: all, if it holds rock that stays."""
    top, blocks, below = -(2**31), 0, 0
    for x in range(left, left + nx):
        for y in range(front, front + ny):
            if bench[x, y] == ROCK:
                return top, nx * ny
            if bench[x, y] >= 0:
                own = label[bench[x, y]]
                top, below = max(top, own), blocks if own > top else below + (own < top)
                blocks += 1
    return top, below


@compiled
def join_cuts(benches: Integers, label: Integers, outside: int, nx: int, ny: int, cut: Integers) -> None:
    """Make each cut a union of level windows, so that any schedule of whole cuts keeps the mining width.

    `cut` starts as each block's own number, and ends as that of one block of its cut.
    """
    covered, size = np.zeros(len(cut), np.bool_), np.ones(len(cut), np.int64)
    for bench in benches:
        for most in (0, len(cut) * nx * ny):  # first windows that overlap none, then those for what is left
            for x in range(bench.shape[0]):
                for y in range(bench.shape[1]):
                    block = bench[x, y]
                    if block >= 0 and label[block] != outside and not covered[block]:
                        _cover(bench, label, covered, cut, size, x, y, nx, ny, most)
    for block in range(len(cut)):
        cut[block] = _root(cut, block)


@inlined
def _cover(
    bench: Integers,
    label: Integers,
    covered: Flags,
    cut: Integers,
    size: Integers,
    x: int,
    y: int,
    nx: int,
    ny: int,
    most: int,
) -> None:
    """Join the level window round a block that takes in the least of other cuts, if at most `most`."""
    best_x = best_y = -1
    for left in range(max(x - nx + 1, 0), min(x, bench.shape[0] - nx) + 1):
        for front in range(max(y - ny + 1, 0), min(y, bench.shape[1] - ny) + 1):
            taken, last = 0, -1
            for cell in range(nx * ny):
                block = bench[left + cell // ny, front + cell % ny]
                if block >= 0 and covered[block] and _root(cut, block) != last:
                    last = _root(cut, block)
                    taken += size[last]
                    if taken > most:
                        break
            if taken <= most and not _top(bench, label, left, front, nx, ny)[1]:
                most, best_x, best_y = taken, left, front
    for cell in range(nx * ny if best_x >= 0 else 0):
        block = bench[best_x + cell // ny, best_y + cell % ny]
        if block >= 0:
            own, other = _root(cut, bench[x, y]), _root(cut, block)
            covered[block] = True
            if other != own:
                cut[other], size[own] = own, size[own] + size[other]


@inlined
def _root(cut: Integers, block: int) -> int:
    while cut[block] != block:
        cut[block] = cut[cut[block]]
        block = cut[block]
    return block
