"""Maximum closure, the ultimate pit, by Hochbaum's pseudoflow with the highest label first.

Precedence arcs have no capacity, so only the arcs of the forest carry flow and no other is stored.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.model.arcs import Arcs

NONE = -1
APART = -2  # the label of a block that takes no part, or has been found to be in the pit
STEPS_AT_A_TIME = 50_000


class Forest(NamedTuple):
    """All by block, but for the last two, which are by label. A root with an excess is strong."""

    excess: Floats
    flow: Floats  # on the arc to the parent
    needs_parent: Flags  # that arc's direction
    label: Integers
    parent: Integers
    child: Integers  # the first of a list linked through `after` and `before`
    after: Integers  # for a strong root, the next one with its label
    before: Integers
    next_child: Integers  # where the search of a branch has got to
    next_arc: Integers
    strong_root: Integers
    label_count: Integers


class Stopped(Exception):
    pass


def maximum_closure(
    needs: Arcs, blocks: Integers, values: Floats, go_on: Callable[[int], bool] = lambda _: True
) -> Flags:
    """Which of `blocks` make the most valuable pit. Any other block that they need counts as mined.

    `go_on` is told of the steps taken since it was last asked. Raises `Stopped` if it says no.
    """
    count, strong = len(needs.cell), blocks[values > 0]
    links = np.full((5, count), NONE, np.int32)
    forest = Forest(
        excess=np.zeros(count),
        flow=np.zeros(count),
        needs_parent=np.zeros(count, bool),
        label=np.full(count, APART, np.int32),
        parent=links[0],
        child=links[1],
        after=links[2],
        before=links[3],
        next_child=links[4],
        next_arc=needs.first.copy(),
        strong_root=np.full(len(blocks) + 3, NONE, np.int32),
        label_count=np.zeros(len(blocks) + 3, np.int32),
    )
    forest.excess[blocks], forest.label[blocks] = values, values > 0
    forest.label_count[:2] = len(blocks) - len(strong), len(strong)
    forest.after[strong[1:]], forest.strong_root[1] = strong[:-1], strong[-1] if len(strong) else NONE
    highest = 1
    while highest >= 0:
        highest, steps = _drain(forest, needs, highest)
        if not go_on(steps) and highest >= 0:
            raise Stopped
    return np.asarray(forest.label[blocks] == APART)


@hot
def _drain(forest: Forest, needs: Arcs, highest: int) -> tuple[int, int]:
    """Gives the label at which to go on, or -1 at the end, and the steps taken."""
    for step in range(STEPS_AT_A_TIME):
        if highest < 0:
            return highest, step
        root = forest.strong_root[highest]
        if root == NONE:
            highest -= 1
            continue
        forest.strong_root[highest] = forest.after[root]
        if highest > 0 and forest.label_count[highest - 1] == 0:
            _lift(forest, root)  # no way leads across a gap in the labels to a block that is unpaid
        else:
            highest = max(highest, _merge_or_relabel(forest, needs, root))
    return highest, STEPS_AT_A_TIME


@inlined
def _make_strong(forest: Forest, root: int) -> None:
    label = forest.label[root]
    forest.after[root], forest.strong_root[label] = forest.strong_root[label], root


@inlined
def _merge_or_relabel(forest: Forest, needs: Arcs, root: int) -> int:
    """Search the blocks with the root's label for one that needs a block labelled one less.

    Gives a label that no new strong root exceeds.
    """
    label, block = forest.label[root], root
    forest.next_child[root] = forest.child[root]
    while True:
        for arc in range(forest.next_arc[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[arc]]
            if other != NONE and forest.label[other] == label - 1:
                forest.next_arc[block] = arc
                _hang(forest, block, other)
                _push(forest, root)
                return int(label)
        forest.next_arc[block] = needs.last[block]
        child = forest.next_child[block]
        while child != NONE and forest.label[child] != label:
            child = forest.after[child]
        if child != NONE:
            forest.next_child[block], forest.next_child[child] = forest.after[child], forest.child[child]
            block = child
            continue
        forest.label[block], forest.next_arc[block] = label + 1, needs.first[block]
        forest.label_count[label] -= 1
        forest.label_count[label + 1] += 1
        if block == root:
            _make_strong(forest, root)
            return int(label + 1)
        block = forest.parent[block]


@inlined
def _hang(forest: Forest, block: int, parent: int) -> None:
    """Turn the block's tree so that the block is its top, and hang it from a block that it needs."""
    flow, needs_parent = 0.0, True
    while block != NONE:
        above, old_flow, old_direction = forest.parent[block], forest.flow[block], forest.needs_parent[block]
        if above != NONE:
            _detach(forest, block)
        sibling = forest.child[parent]
        forest.parent[block], forest.flow[block], forest.needs_parent[block] = parent, flow, needs_parent
        forest.after[block], forest.before[block], forest.child[parent] = sibling, NONE, block
        if sibling != NONE:
            forest.before[sibling] = block
        block, parent, flow, needs_parent = above, block, old_flow, not old_direction


@inlined
def _detach(forest: Forest, block: int) -> None:
    before, after = forest.before[block], forest.after[block]
    if before == NONE:
        forest.child[forest.parent[block]] = after
    else:
        forest.after[before] = after
    if after != NONE:
        forest.before[after] = before
    forest.parent[block] = NONE


@inlined
def _push(forest: Forest, block: int) -> None:
    """Send a block's excess up to its root. What an arc cannot take splits off as a strong tree."""
    excess, forest.excess[block] = forest.excess[block], 0.0
    while forest.parent[block] != NONE:
        parent = forest.parent[block]
        if forest.needs_parent[block]:
            forest.flow[block] += excess
        elif forest.flow[block] >= excess:
            forest.flow[block] -= excess
        else:
            forest.excess[block], excess = excess - forest.flow[block], forest.flow[block]
            _detach(forest, block)
            _make_strong(forest, block)
            if excess == 0:
                return
        block = parent
    was_weak = forest.excess[block] <= 0
    forest.excess[block] += excess
    if was_weak and forest.excess[block] > 0:
        _make_strong(forest, block)


@inlined
def _lift(forest: Forest, root: int) -> None:
    """Put a whole tree into the pit, taking it apart from the leaves."""
    block = root
    while block != NONE:
        child = forest.child[block]
        if child != NONE:
            forest.child[block], block = forest.after[child], child
        else:
            forest.label_count[forest.label[block]] -= 1
            forest.label[block], block = APART, forest.parent[block]
