"""The frontier: blocks from which a move is likely to succeed, since few others hold them back."""

from lodeplan.base.arrays import Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.model.arcs import Arcs
from lodeplan.optimize.moves.workspace import CURSOR, EPOCH, MINED_COUNT, NARROW_COUNT, Workspace
from lodeplan.optimize.patches import is_narrow
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State


@inlined
def _is_loose(arcs: Arcs, period: Integers, block: int, most_ties: int) -> bool:
    ties = 0
    for arc in range(arcs.first[block], arcs.last[block]):
        other = arcs.block_at[arcs.cell[block] + arcs.step[arc]]
        if other >= 0 and period[other] == period[block]:
            ties += 1
            if ties > most_ties:
                return False
    return True


@hot
def survey(problem: Problem, state: State, work: Workspace) -> None:
    """Fill the work's lists for the periods that it owns."""
    rules, blocks, period, start = (
        problem.rules,
        problem.blocks,
        state.decisions.period,
        work.frontier_start,
    )
    found = work.unsorted
    count = narrow = mined = 0
    start[:] = 0
    for block, when in enumerate(period):
        if not work.owned[when]:
            continue
        if (
            when == len(problem.discount)
            and not problem.in_pit[block]
            and uniform(work.rng) > work.params.outside_share
        ):
            continue
        sooner = work.calendar.earlier[blocks.mine[block], when - 1] if when else -1
        if sooner >= rules.earliest[block] and _is_loose(rules.needs, period, block, work.params.most_ties):
            for _ in range(work.mine_weight[blocks.mine[block]]):
                found[0, count], found[1, count], count = block, sooner, count + 1
        if when < rules.latest[block] and _is_loose(rules.needed_by, period, block, work.params.most_ties):
            for _ in range(work.mine_weight[blocks.mine[block]]):
                found[0, count], found[1, count], count = block, when, count + 1
        if when < len(problem.discount):
            if problem.benches.spot[block] >= 0 and is_narrow(state.patches, problem.benches.spot[block]):
                work.narrow[narrow], narrow = block, narrow + 1
            if blocks.by_block[blocks.material[block, 0]] and blocks.options[blocks.material[block, 0]] > 1:
                work.mined[mined], mined = block, mined + 1
    for at in range(count):
        start[found[1, at]] += 1
    for boundary in range(1, len(start)):
        start[boundary] += start[boundary - 1]
    for at in range(count):
        boundary = found[1, at]
        start[boundary] -= 1
        work.frontier[start[boundary]], work.frontier_boundary[start[boundary]] = found[0, at], boundary
    work.counts[NARROW_COUNT], work.counts[MINED_COUNT] = narrow, mined
    work.counts[CURSOR] = below(work.rng, count)
    work.counts[EPOCH] += 1


@inlined
def pick_from_frontier(work: Workspace) -> tuple[int, int]:
    """A block and its boundary. Short runs through the list keep blocks and their neighbours in the cache."""
    size, at = work.frontier_start[-1], work.counts[CURSOR] + 1
    if at >= size or uniform(work.rng) < work.params.jump_share:
        at = below(work.rng, size)
    work.counts[CURSOR] = at
    return int(work.frontier[at]), int(work.frontier_boundary[at])


@inlined
def period_beside(problem: Problem, state: State, work: Workspace, block: int) -> int:
    """The period of one of the four blocks next to this one on its bench."""
    benches, side = problem.benches, below(work.rng, 4)
    step = benches.shape[problem.blocks.mine[block], 2] if side & 1 else 1
    other = benches.block_at[benches.spot[block] + (step if side & 2 else -step)]
    return int(state.decisions.period[block if other < 0 else other])
