"""Walks along the arcs of one mine."""

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import compiled
from lodeplan.model.arcs import Arcs

_NEW, _OPEN, _DONE = 0, 1, 2


@compiled
def rank_blocks(needs: Arcs, level: Floats, depth: Integers) -> Integers:
    """Lower each block's `level` to that of the blocks it needs, and find the longest chain above it.

    Returns the blocks of a cycle, each needing the next, or none.
    """
    state = np.zeros(len(level), np.int8)
    path = np.empty(len(level), np.int32)
    next_arc = needs.first.copy()
    for start in range(len(level)):
        top = 0 if state[start] == _NEW else -1
        path[0] = start
        while top >= 0:
            block = path[top]
            state[block] = _OPEN
            if next_arc[block] == needs.last[block]:
                state[block] = _DONE
                top -= 1
                continue
            other = needs.block_at[needs.cell[block] + needs.step[next_arc[block]]]
            if other < 0:
                next_arc[block] += 1
            elif state[other] == _DONE:
                level[block] = min(level[block], level[other])
                depth[block] = max(depth[block], depth[other] + 1)
                next_arc[block] += 1
            elif state[other] == _NEW:
                top += 1
                path[top] = other
            else:
                first = top
                while path[first] != other:
                    first -= 1
                return path[first : top + 1]
    return path[:0]


@compiled
def raise_earliest(needs: Arcs, order: Integers, earliest: Integers, periods: int, cause: Integers) -> None:
    """`cause` gets, for each block that was delayed, the block that it waits for."""
    for block in order:
        for k in range(needs.first[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[k]]
            if other >= 0:
                period = min(earliest[other] + needs.lag[k], periods)
                if period > earliest[block]:
                    earliest[block], cause[block] = period, other


@compiled
def lower_latest(needs: Arcs, order: Integers, latest: Integers, periods: int) -> None:
    for block in order[::-1]:
        if latest[block] < periods:
            for k in range(needs.first[block], needs.last[block]):
                other = needs.block_at[needs.cell[block] + needs.step[k]]
                if other >= 0:
                    latest[other] = min(latest[other], latest[block] - needs.lag[k])
