"""Build up a change of schedule step by step, within the mining rules, and take it back.

A move calls `begin`, and then `place` for each block. Once a step fails the whole move has failed, which
is marked by MOST_STEPS = 0.
"""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.workspace import (
    MOST_STEPS,
    PUSHED,
    STEPS,
    TARGET,
    WIDENING,
    Conditions,
    Workspace,
)
from lodeplan.optimize.patches import mismatch, recount, window_shape
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State


@inlined
def reach(work: Workspace, conditions: Conditions) -> int:
    """Extra steps for a move. Most get few, and some get enough to uncover deep ore."""
    return int(conditions.reach / (uniform(work.rng) + 1 / work.params.longest_push))


@inlined
def begin(work: Workspace, period: int, most_steps: int) -> None:
    """Slivers that the move leaves may be swept into `period`. It may later double its steps."""
    counts = work.counts
    counts[MOST_STEPS] = min(most_steps, len(work.journal.block) // 2)
    counts[PUSHED], counts[TARGET], counts[WIDENING] = 0, period, False


@inlined
def place(problem: Problem, state: State, work: Workspace, block: int, period: int) -> bool:
    """Note one step. It fails if it is out of bounds, or one too many."""
    journal, step, now = work.journal, work.counts[STEPS], state.decisions
    if not (
        step < work.counts[MOST_STEPS]
        and problem.rules.earliest[block] <= period <= problem.rules.latest[block]
        and work.owned[period]
        and work.owned[now.period[block]]
    ):
        work.counts[MOST_STEPS] = 0
        return False
    journal.block[step], journal.old_period[step], journal.new_period[step] = block, now.period[block], period
    journal.old_option[step] = journal.new_option[step] = now.option[block]
    now.period[block], work.counts[STEPS] = period, step + 1
    return True


@inlined
def place_window(
    problem: Problem, state: State, work: Workspace, block: int, period: int, tries: int
) -> bool:
    """Give the period to a whole window round the block: of some, the one that is nearest to it already."""
    benches, best, least = problem.benches, -1, np.inf
    nx, ny, stride = window_shape(benches, problem.blocks.mine[block])
    for _ in range(tries):
        window = benches.spot[block] - below(work.rng, nx) * stride - below(work.rng, ny)
        distance = mismatch(benches, state.patches, window, period)
        if benches.size[window] and distance < least:
            best, least = window, distance
    if best < 0:
        work.counts[MOST_STEPS] = 0
        return False
    for x in range(nx):
        for spot in range(best + x * stride, best + x * stride + ny):
            other = benches.block_at[spot]
            if other < 0 or state.decisions.period[other] == period:
                continue
            if not place(problem, state, work, other, period):
                return False
    return True


@inlined
def push_along(problem: Problem, state: State, work: Workspace) -> bool:
    """Move the blocks that stand in the way of the latest steps, and those in their way."""
    journal, period, periods = work.journal, state.decisions.period, len(problem.discount)
    needs, needed_by, step = problem.rules.needs, problem.rules.needed_by, work.counts[PUSHED]
    later, earlier = work.calendar.later, work.calendar.earlier
    if not work.counts[MOST_STEPS]:
        return False
    while step < work.counts[STEPS]:
        block = journal.block[step]
        when, cell, mine = period[block], needs.cell[block], problem.blocks.mine[block]
        if journal.new_period[step] > journal.old_period[step]:
            for arc in range(needed_by.first[block], needed_by.last[block]):
                other = needs.block_at[cell + needed_by.step[arc]]
                if other >= 0:
                    earliest, theirs = min(when + needed_by.lag[arc], periods), period[other]
                    if not work.owned[theirs] and theirs > when:
                        theirs = work.run_start[theirs]  # another thread may be moving it that far
                    target = later[mine, earliest] if earliest > when else when
                    if theirs < earliest and not place(problem, state, work, other, target):
                        return False
        elif journal.new_period[step] < journal.old_period[step] and when < periods:
            for arc in range(needs.first[block], needs.last[block]):
                other, latest = needs.block_at[cell + needs.step[arc]], when - needs.lag[arc]
                if other >= 0 and period[other] > latest:
                    latest = earlier[mine, latest] if 0 <= latest < when else latest
                    if not place(problem, state, work, other, latest):
                        return False
        step += 1
    work.counts[PUSHED] = step
    return True


@inlined
def sinks_too_fast(problem: Problem, state: State, work: Workspace) -> bool:
    """In the columns where no arc holds the sinking rate."""
    rules, period = problem.rules, state.decisions.period
    for step in range(work.counts[STEPS] if len(rules.column_limit) else 0):
        block = work.journal.block[step]
        if rules.column[block] >= 0 and period[block] < len(problem.discount):
            count, other = 1, problem.next_in_column[block]
            while other != block:
                count, other = count + (period[other] == period[block]), problem.next_in_column[other]
            if count > rules.column_limit[rules.column[block], period[block]]:
                return True
    return False


@inlined
def enters_a_pillar(problem: Problem, state: State, work: Workspace) -> bool:
    """Only one thread can mine a block for the first time, so what it sees of the others is true."""
    clashes, period, periods = problem.rules.clashes, state.decisions.period, len(problem.discount)
    for step in range(work.counts[STEPS] if len(clashes.other) else 0):
        block = work.journal.block[step]
        if work.journal.old_period[step] == periods and period[block] < periods:
            for at in range(clashes.first[block], clashes.first[block + 1]):
                if period[clashes.other[at]] < periods:
                    return True
    return False


@inlined
def count_patches(problem: Problem, state: State, work: Workspace, first: int, end: int, undo: bool) -> None:
    journal = work.journal
    for at in range(first, end):
        step = end - 1 - at + first if undo else at
        block, old, new = journal.block[step], journal.old_period[step], journal.new_period[step]
        if undo:
            old, new = new, old
        recount(
            problem.benches, state.patches, problem.blocks.mine[block], block, old, new, len(problem.discount)
        )


@inlined
def take_back(state: State, work: Workspace) -> None:
    journal = work.journal
    for step in range(work.counts[STEPS] - 1, -1, -1):
        state.decisions.period[journal.block[step]] = journal.old_period[step]
        state.decisions.option[journal.block[step]] = journal.old_option[step]
