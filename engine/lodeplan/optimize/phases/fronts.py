"""Move a phase's fronts: it gets further by the end of a period, or less far."""

import numpy as np

from lodeplan.base.compiled import hot, inlined
from lodeplan.optimize.moves.journal import place
from lodeplan.optimize.moves.workspace import MOST_STEPS, STEPS, Workspace
from lodeplan.optimize.params import PhaseMoveParams
from lodeplan.optimize.phases.design import Fronts, Walls, member
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State


@inlined
def move_fronts(
    problem: Problem, state: State, work: Workspace, walls: Walls, fronts: Fronts, params: PhaseMoveParams
) -> bool:
    """Writes its steps in the journal. Gives False if they break a rule."""
    rng, periods = work.rng, len(problem.discount)
    block = fronts.members[below(rng, fronts.start[-1])]
    phase, first = walls.phase[block], min(state.decisions.period[block] - below(rng, 2), periods - 1)
    if first < 0:
        return False
    size, roll = walls.size[phase], uniform(rng)
    sign = 1 - 2 * below(rng, 2)
    count, last = sign * int((size * params.longest_advance + 2) ** uniform(rng)), first
    is_shift, is_trade = roll < params.shift_share, roll > 1 - params.trade_share
    if roll < params.shift_share + params.span_share:
        first, last = (0, first) if uniform(rng) < 0.5 else (first, periods - 1)
    for step in range(last - first + 1 + is_trade):
        when = first + step if sign > 0 else last - step
        if is_trade and step:  # another phase that works then makes room, or takes it
            when, count = first, -count
            for _ in range(params.partner_tries):
                other = fronts.members[below(rng, fronts.start[-1])]
                if walls.phase[other] != phase and state.decisions.period[other] == when + (count > 0):
                    break
            phase = walls.phase[other]
        own, size = fronts.saved[phase], walls.size[phase]
        wanted = own[when] + count * (step == 0 or is_trade or 0 < own[when] < size)
        if is_shift:
            wanted = own[min(when + sign, periods - 1)] if when + sign >= 0 else 0
        if not set_front(problem, state, work, fronts, phase, when, min(max(wanted, 0), size)):
            return False
    return _push_along(problem, state, work, walls, fronts)


@hot
def set_front(
    problem: Problem, state: State, work: Workspace, fronts: Fronts, phase: int, when: int, count: int
) -> bool:
    """Earlier or later fronts follow, as far as they must for the phase to work few enough benches."""
    mined, periods = fronts.mined[phase], len(problem.discount)
    size = fronts.start[phase + 1] - fronts.start[phase]
    while count > mined[when]:
        for at in range(mined[when], count):
            if not place(problem, state, work, member(fronts, phase, at), when):
                return False
        for later in range(when, periods):
            mined[later] = max(mined[later], count)
        highest = fronts.bench[member(fronts, phase, count - 1)] - fronts.most[when] + 1
        count, when = _above(fronts, phase, highest), when - 1
        if when < 0 or count <= mined[when]:
            return when >= 0 or count == 0
    while count < mined[when]:
        if fronts.whole and when == periods - 1:
            return False
        for at in range(count, mined[when]):
            if not place(problem, state, work, member(fronts, phase, at), when + 1):
                return False
        for earlier in range(when + 1):
            mined[earlier] = min(mined[earlier], count)
        when += 1
        if when == periods or count == size:
            break
        count = _above(fronts, phase, fronts.bench[member(fronts, phase, count)] + fronts.most[when])
    return True


@inlined
def _above(fronts: Fronts, phase: int, bench: int) -> int:
    """The number of the phase's blocks on higher benches."""
    low, high = 0, fronts.start[phase + 1] - fronts.start[phase]
    while low < high:
        middle = (low + high) >> 1
        if fronts.bench[member(fronts, phase, middle)] < bench:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _push_along(problem: Problem, state: State, work: Workspace, walls: Walls, fronts: Fronts) -> bool:
    """Move the fronts of the phases that stand in the way."""
    period, step = state.decisions.period, 0
    while step < work.counts[STEPS]:
        block = work.journal.block[step]
        other, wanted = in_the_way(problem, state, block, period[block] < work.journal.old_period[step])
        if other < 0:
            step += 1
            continue
        phase, later = walls.phase[other], wanted > period[other]
        if phase == walls.outside or wanted < 0:
            return False
        if not set_front(
            problem, state, work, fronts, phase, wanted - later, fronts.place[other] + 1 - later
        ):
            return False
    return bool(work.counts[MOST_STEPS])


@inlined
def in_the_way(problem: Problem, state: State, block: int, is_sooner: bool) -> tuple[int, int]:
    """A block that bars this one's new period, or -1, and the period in which it would not."""
    rules, period, periods = problem.rules, state.decisions.period, len(problem.discount)
    arcs, when = rules.needs if is_sooner else rules.needed_by, period[block]
    for arc in range(arcs.first[block], arcs.last[block] if when < periods or not is_sooner else 0):
        other = arcs.block_at[arcs.cell[block] + arcs.step[arc]]
        wanted = when - arcs.lag[arc] if is_sooner else min(when + arcs.lag[arc], periods)
        if other >= 0 and (period[other] > wanted if is_sooner else period[other] < wanted):
            return other, wanted
    return -1, 0


@hot
def find_reach(fronts: Fronts) -> None:
    """A bench above a phase or below it would be worked in the nearest period that has room for one more."""
    (phases, periods), benches = fronts.mined.shape, len(fronts.bench_start) - 1
    for phase in range(phases):
        mined, reach = fronts.mined[phase], fronts.reach[phase]
        size = fronts.start[phase + 1] - fronts.start[phase]
        above = below = 0
        for when in range(periods if size else 0):
            before = mined[when - 1] if when else 0
            if mined[when] < size:
                reach[when] = fronts.rank[member(fronts, phase, mined[when])]
                continue
            below = fronts.bench[member(fronts, phase, before)] if before < size else below
            below = min(below + fronts.most[when], benches)
            reach[when] = max(fronts.bench_start[below], fronts.rank[member(fronts, phase, size - 1)] + 1)
        for when in range(periods - 2 if size else -1, -1, -1):
            if mined[when] == 0:
                above = (
                    fronts.bench[member(fronts, phase, mined[when + 1] - 1)] + 1 if mined[when + 1] else above
                )
                above = max(above - fronts.most[when + 1], 0)
                reach[when] = min(fronts.bench_start[above], fronts.rank[member(fronts, phase, 0)])


@inlined
def period_in(fronts: Fronts, phase: int, block: int) -> int:
    """When a block that joined the phase would be mined."""
    phases, periods = fronts.reach.shape
    return (
        periods if phase == phases else int(np.searchsorted(fronts.reach[phase], fronts.rank[block], "right"))
    )
