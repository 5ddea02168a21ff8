"""Ways to propose a change of schedule. Each fills the journal, and may fail."""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.optimize.chance import below, uniform
from lodeplan.optimize.journal import place, push_along
from lodeplan.optimize.patches import NOTED, is_stray, mismatch, window_shape
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.walker import (
    BLOCK,
    CURSOR,
    DESTINATION,
    MINED_COUNT,
    STEPS,
    STRAY,
    STRAY_COUNT,
    SWAP,
    Climate,
    Walker,
)

DESTINATION_SHARE, MOST_STRAY_SHARE = 0.1, 0.3  # of the moves that they could be
BESIDE_SHARE, LEAP_SHARE = 0.5, 0.03  # moves to the period next door, and to any period


@inlined
def propose(problem: Problem, state: State, walker: Walker, climate: Climate) -> tuple[int, int, int]:
    """Gives the kind of move, the period that it aims at, and the most steps it may take: 0 if it failed."""
    kind, block, boundary, period = _aim(problem, state, walker, climate)
    if period < 0:
        return kind, 0, 0
    dice, was = walker.dice, state.decisions.period[block]
    nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
    # Most moves are small, and a few are large enough to uncover deep ore.
    most = int(climate.reach / (uniform(dice) + 0.01))
    # A stray may move a few rows of a patch. Several whole patches take long, and are hardly ever kept.
    row = min(nx * ny, max(nx, ny, 4))
    most = max((most + 3) * row, nx * ny) if kind == STRAY else most + nx * ny
    most = min(most, len(walker.journal.block) // 2)
    if kind == STRAY and period == was:  # it has no other period to join, so it grows into a patch
        most *= 2
        fit = _place_window(problem, state, walker, block, period, 1 + below(dice, nx + ny), most)
    else:
        fit = place(problem, state, walker, block, period, most)
    fit = fit and walker.counts[STEPS] > 0 and push_along(problem, state, walker, 0, most)
    if fit and kind == BLOCK and uniform(dice) < climate.swap_share:
        kind, most, steps = SWAP, 2 * most, walker.counts[STEPS]
        other = _partner(state, walker, block, boundary)
        fit = other != block and place(problem, state, walker, other, was, most)
        fit = fit and push_along(problem, state, walker, steps, most)
    return kind, period, most if fit else 0


@inlined
def _aim(problem: Problem, state: State, walker: Walker, climate: Climate) -> tuple[int, int, int, int]:
    """Gives a kind of move, a block, its boundary, and a period for it: -1 if there is none."""
    dice, period, counts = walker.dice, state.decisions.period, walker.counts
    roll, frontier = uniform(dice), walker.frontier_start[-1]
    if counts[MINED_COUNT] and (roll < DESTINATION_SHARE or not frontier):
        block = int(walker.mined[below(dice, counts[MINED_COUNT])])
        return DESTINATION, block, 0, period[block] if period[block] < len(problem.discount) else -1
    if 1 - roll < min(climate.stray_focus * counts[STRAY_COUNT] / (frontier + 1), MOST_STRAY_SHARE):
        block = int(walker.strays[below(dice, counts[STRAY_COUNT])])
        still = is_stray(state.cover, problem.benches.spot[block])
        return STRAY, block, 0, _period_beside(problem, state, walker, block) if still else -1
    if not frontier:
        return BLOCK, 0, 0, -1

    # Short runs through the frontier keep its blocks and their neighbours in the cache.
    at = counts[CURSOR] + (uniform(dice) < 0.7)
    at = counts[CURSOR] = at if at < frontier and uniform(dice) < 0.9 else below(dice, frontier)
    block, boundary = walker.frontier[at], walker.frontier_boundary[at]
    target = boundary + (period[block] <= boundary)
    if problem.benches.spot[block] >= 0 and uniform(dice) < BESIDE_SHARE:
        beside = _period_beside(problem, state, walker, block)
        target = target if beside == period[block] else beside
    elif uniform(dice) < LEAP_SHARE:
        target = below(dice, len(walker.owned))
    return BLOCK, block, boundary, target if target != period[block] else -1


@inlined
def _period_beside(problem: Problem, state: State, walker: Walker, block: int) -> int:
    """The period of one of the four blocks next to this one on its bench."""
    benches, side = problem.benches, below(walker.dice, 4)
    step = benches.shape[problem.blocks.mine[block], 2] if side & 1 else 1
    other = benches.block_at[benches.spot[block] + (step if side & 2 else -step)]
    return int(state.decisions.period[block if other < 0 else other])


@inlined
def _partner(state: State, walker: Walker, block: int, boundary: int) -> int:
    """A block that could make room by crossing the boundary the other way; failing that, this block."""
    first, end = walker.frontier_start[boundary], walker.frontier_start[boundary + 1]
    for _ in range(4):
        other = int(walker.frontier[first + below(walker.dice, end - first)])
        if other != block and state.decisions.period[other] == state.decisions.period[block]:
            return other
    return block


@inlined
def _place_window(
    problem: Problem, state: State, walker: Walker, block: int, period: int, tries: int, most: int
) -> bool:
    """Give the period to a whole window round the block: of some, the one that is nearest to it already."""
    benches, best, least = problem.benches, -1, np.inf
    nx, ny, stride = window_shape(benches, problem.blocks.mine[block])
    for _ in range(tries):
        window = benches.spot[block] - below(walker.dice, nx) * stride - below(walker.dice, ny)
        distance = mismatch(benches, state.cover, window, period)
        if benches.size[window] and distance < least:
            best, least = window, distance
    for x in range(nx if best >= 0 else 0):
        for spot in range(best + x * stride, best + x * stride + ny):
            other = benches.block_at[spot]
            if other < 0 or state.decisions.period[other] == period:
                continue
            if not place(problem, state, walker, other, period, most):
                return False
    return best >= 0


@inlined
def sweep_up(problem: Problem, state: State, walker: Walker, period: int, most: int) -> bool:
    """Take along the slivers that the move has left behind, or widen one that it has made."""
    cover, steps = state.cover, walker.counts[STEPS]
    for spot in cover.noted[: cover.counts[NOTED]]:
        block = problem.benches.block_at[spot]
        if not is_stray(cover, spot):
            continue
        if state.decisions.period[block] != period:
            if not place(problem, state, walker, block, period, most):
                return False
        elif walker.counts[STEPS] == steps:
            nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
            if not _place_window(problem, state, walker, block, period, 2 * (nx + ny), most):
                return False
    return push_along(problem, state, walker, steps, most)
