"""Precedence as steps between cells, so that the blocks of a grid share one list of them."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Integers


class Arcs(NamedTuple):
    """Block b is tied to `block_at[cell[b] + step[k]]` for k in `first[b]:last[b]`, unless that is -1.

    A mine without a grid gives each block the cell of its own number.
    """

    cell: NDArray[np.int32]  # [block]
    block_at: NDArray[np.int32]  # [cell]; padded, so that no step leaves it or wraps round
    first: NDArray[np.int32]  # [block]
    last: NDArray[np.int32]  # [block]
    step: NDArray[np.int32]  # [k]; the nearest first
    lag: NDArray[np.int32]  # [k]; the least number of periods between the two


class Clashes(NamedTuple):
    """Block b is never mined if any of `other[first[b]:first[b + 1]]` is. Both are empty without a pillar."""

    first: NDArray[np.int32]
    other: NDArray[np.int32]


NO_CLASHES = Clashes(np.zeros(0, np.int32), np.zeros(0, np.int32))


class Rules(NamedTuple):
    """Where blocks may lie in time. Periods count from 0 here, and `periods` itself means not mined.

    The bounds are tightened along the arcs: taking blocks in `order`, any period between a block's
    bounds that suits the blocks it needs leaves such a period for every later block.
    """

    needs: Arcs
    needed_by: Arcs  # the same arcs, seen from their other end
    earliest: NDArray[np.int32]  # [block]
    latest: NDArray[np.int32]  # [block]; equal to `earliest` in a fixed schedule
    order: NDArray[np.int32]  # every block, after all that it needs; the top bench first
    # The sinking rate is an arc with a lag where a slope orders a whole column. Other columns are counted.
    column: NDArray[np.int32]  # [block]; -1 where there is nothing to count
    column_limit: NDArray[np.int32]  # [column, period]
    clashes: Clashes = NO_CLASHES


class Pairs(NamedTuple):
    """Arcs written out one by one, as a precedence file has them. Blocks count from 0."""

    block: Integers  # [arc]
    needs: Integers  # [arc]
    lag: Integers  # [arc]


def no_arcs(blocks: int) -> Arcs:
    own, zeros, empty = np.arange(blocks, dtype=np.int32), np.zeros(blocks, np.int32), np.zeros(0, np.int32)
    return Arcs(own, own, zeros, zeros, empty, empty)


def with_pairs(arcs: Arcs, start: Integers, end: Integers, lag: Integers) -> Arcs:
    """Add arcs from `start` to `end`. Each block that gains one gets a list of its own."""
    step = arcs.cell[end] - arcs.cell[start]
    nearest_first = np.argsort(start.astype(np.int64) << 32 | np.abs(step), kind="stable")
    gained = np.bincount(start, minlength=len(arcs.cell))
    had = np.where(gained > 0, arcs.last - arcs.first, 0)
    last = len(arcs.step) + np.cumsum(had + gained)
    first = last - had - gained
    old, copied, added = ranges(arcs.first, had), ranges(first, had), ranges(first + had, gained)

    def extended(values: Integers, more: Integers) -> NDArray[np.int32]:
        result = np.empty(last[-1], np.int32)
        result[: len(values)], result[copied], result[added] = values, values[old], more[nearest_first]
        return result

    return arcs._replace(
        first=np.where(gained > 0, first, arcs.first).astype(np.int32),
        last=np.where(gained > 0, last, arcs.last).astype(np.int32),
        step=extended(arcs.step, step),
        lag=extended(arcs.lag, lag),
    )


def join_rules(mines: Sequence[Rules]) -> Rules:
    """The rules of several mines as one, with the blocks of one mine after those of another."""
    blocks = [len(mine.order) for mine in mines]
    columns = [len(mine.column_limit) for mine in mines]
    return Rules(
        needs=_join_arcs([mine.needs for mine in mines]),
        needed_by=_join_arcs([mine.needed_by for mine in mines]),
        earliest=np.concatenate([mine.earliest for mine in mines]),
        latest=np.concatenate([mine.latest for mine in mines]),
        order=_renumbered([mine.order for mine in mines], blocks),
        column=_renumbered([mine.column for mine in mines], columns),
        column_limit=np.concatenate([mine.column_limit for mine in mines]),
    )


def _join_arcs(mines: Sequence[Arcs]) -> Arcs:
    steps = [len(mine.step) for mine in mines]
    return Arcs(
        cell=_renumbered([mine.cell for mine in mines], [len(mine.block_at) for mine in mines]),
        block_at=_renumbered([mine.block_at for mine in mines], [len(mine.cell) for mine in mines]),
        first=_renumbered([mine.first for mine in mines], steps),
        last=_renumbered([mine.last for mine in mines], steps),
        step=np.concatenate([mine.step for mine in mines]),
        lag=np.concatenate([mine.lag for mine in mines]),
    )


def _renumbered(parts: Sequence[Integers], counts: Sequence[int]) -> NDArray[np.int32]:
    """Join positions in arrays that are themselves joined, and have `counts` entries. -1 stays."""
    shifted = [
        np.where(part < 0, -1, part + by) for part, by in zip(parts, accumulate([0, *counts]), strict=False)
    ]
    return np.concatenate(shifted, dtype=np.int32)


def ranges(first: Integers, count: Integers) -> Integers:
    """`first[i], first[i] + 1, ...`, `count[i]` of them, for one i after another."""
    return np.arange(count.sum()) + np.repeat(first - np.cumsum(count) + count, count)
