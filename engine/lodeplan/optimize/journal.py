"""Build up a change of schedule step by step, within the mining rules, and take it back."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.patches import recount
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.walker import STEPS, Walker


@inlined
def place(problem: Problem, state: State, walker: Walker, block: int, period: int, most: int) -> bool:
    """Note one step. False if it is out of bounds, or the move already has `most` steps."""
    journal, step, now = walker.journal, walker.counts[STEPS], state.decisions
    if step >= most or not problem.rules.earliest[block] <= period <= problem.rules.latest[block]:
        return False
    if not (walker.owned[period] and walker.owned[now.period[block]]):
        return False
    journal.block[step], journal.old_period[step], journal.new_period[step] = block, now.period[block], period
    journal.old_option[step] = journal.new_option[step] = now.option[block]
    now.period[block], walker.counts[STEPS] = period, step + 1
    return True


@inlined
def push_along(problem: Problem, state: State, walker: Walker, step: int, most: int) -> bool:
    """Move the blocks that stand in the way of this step and the later ones, and those in their way."""
    journal, period, periods = walker.journal, state.decisions.period, len(problem.discount)
    needs, needed_by = problem.rules.needs, problem.rules.needed_by
    while step < walker.counts[STEPS]:
        block = journal.block[step]
        when, cell = period[block], needs.cell[block]
        if journal.new_period[step] > journal.old_period[step]:
            for arc in range(needed_by.first[block], needed_by.last[block]):
                other = needs.block_at[cell + needed_by.step[arc]]
                if other >= 0:
                    earliest, theirs = min(when + needed_by.lag[arc], periods), period[other]
                    if not walker.owned[theirs] and theirs > when:
                        theirs = walker.run_start[theirs]  # another thread may be moving it that far
                    if theirs < earliest and not place(problem, state, walker, other, earliest, most):
                        return False
        elif when < periods:
            for arc in range(needs.first[block], needs.last[block]):
                other, latest = needs.block_at[cell + needs.step[arc]], when - needs.lag[arc]
                if (
                    other >= 0
                    and period[other] > latest
                    and not place(problem, state, walker, other, latest, most)
                ):
                    return False
        step += 1
    return True


@inlined
def sinks_too_fast(problem: Problem, state: State, walker: Walker) -> bool:
    """In the columns where no arc holds the sinking rate."""
    rules, period = problem.rules, state.decisions.period
    for step in range(walker.counts[STEPS] if len(rules.column_limit) else 0):
        block = walker.journal.block[step]
        if rules.column[block] >= 0 and period[block] < len(problem.discount):
            count, other = 1, problem.next_in_column[block]
            while other != block:
                count, other = count + (period[other] == period[block]), problem.next_in_column[other]
            if count > rules.column_limit[rules.column[block]]:
                return True
    return False


@inlined
def count_patches(problem: Problem, state: State, walker: Walker, first: int, end: int, undo: bool) -> None:
    journal = walker.journal
    for at in range(first, end):
        step = end - 1 - at + first if undo else at
        block, old, new = journal.block[step], journal.old_period[step], journal.new_period[step]
        if undo:
            old, new = new, old
        recount(
            problem.benches, state.cover, problem.blocks.mine[block], block, old, new, len(problem.discount)
        )


@inlined
def take_back(state: State, walker: Walker) -> None:
    journal = walker.journal
    for step in range(walker.counts[STEPS] - 1, -1, -1):
        state.decisions.period[journal.block[step]] = journal.old_period[step]
        state.decisions.option[journal.block[step]] = journal.old_option[step]
