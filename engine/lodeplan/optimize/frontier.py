"""List the blocks from which a move is likely to succeed."""

from lodeplan.base.arrays import Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.model.rules.arcs import Arcs
from lodeplan.optimize.chance import below, uniform
from lodeplan.optimize.patches import is_stray
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.walker import CURSOR, EPOCH, MINED_COUNT, STRAY_COUNT, Walker

MOST_TIES = 3  # neighbours in a block's own period, which would have to move with it
LONG_SHOTS = 0.1  # the share of unpromising blocks that are tried in a round


@inlined
def _is_loose(arcs: Arcs, period: Integers, block: int) -> bool:
    ties = 0
    for arc in range(arcs.first[block], arcs.last[block]):
        other = arcs.block_at[arcs.cell[block] + arcs.step[arc]]
        if other >= 0 and period[other] == period[block]:
            ties += 1
            if ties > MOST_TIES:
                return False
    return True


@hot
def survey(problem: Problem, state: State, walker: Walker) -> None:
    """Fill the walker's lists for the periods that it owns."""
    rules, blocks, period, start = (
        problem.rules,
        problem.blocks,
        state.decisions.period,
        walker.frontier_start,
    )
    found = walker.unsorted
    count = strays = mined = 0
    start[:] = 0
    for block, when in enumerate(period):
        if not walker.owned[when]:
            continue
        if (
            when == len(problem.discount)
            and not problem.promising[block]
            and uniform(walker.dice) > LONG_SHOTS
        ):
            continue
        if when > rules.earliest[block] and _is_loose(rules.needs, period, block):
            for _ in range(walker.attention[blocks.mine[block]]):
                found[0, count], found[1, count], count = block, when - 1, count + 1
        if when < rules.latest[block] and _is_loose(rules.needed_by, period, block):
            for _ in range(walker.attention[blocks.mine[block]]):
                found[0, count], found[1, count], count = block, when, count + 1
        if when < len(problem.discount):
            if problem.benches.spot[block] >= 0 and is_stray(state.cover, problem.benches.spot[block]):
                walker.strays[strays], strays = block, strays + 1
            if blocks.by_block[blocks.material[block, 0]] and blocks.options[blocks.material[block, 0]] > 1:
                walker.mined[mined], mined = block, mined + 1
    for at in range(count):
        start[found[1, at]] += 1
    for boundary in range(1, len(start)):
        start[boundary] += start[boundary - 1]
    for at in range(count):
        boundary = found[1, at]
        start[boundary] -= 1
        walker.frontier[start[boundary]], walker.frontier_boundary[start[boundary]] = found[0, at], boundary
    walker.counts[STRAY_COUNT], walker.counts[MINED_COUNT] = strays, mined
    walker.counts[CURSOR] = below(walker.dice, count)
    walker.counts[EPOCH] += 1
