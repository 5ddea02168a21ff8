"""Move two blocks across one boundary, in opposite directions. That keeps a full plant full."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.block import move_block
from lodeplan.optimize.moves.journal import place, push_along
from lodeplan.optimize.moves.workspace import MOST_STEPS, STEPS, Conditions, Move, Workspace
from lodeplan.optimize.rng import below
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    boundary, period = move_block(problem, state, work, conditions), state.decisions.period
    if work.counts[STEPS] and push_along(problem, state, work):
        block = work.journal.block[0]
        first, end = work.frontier_start[boundary], work.frontier_start[boundary + 1]
        for _ in range(work.params.partner_tries):
            other = work.frontier[first + below(work.rng, end - first)]
            if other != block and period[other] == period[block]:
                work.counts[MOST_STEPS] *= 2
                place(problem, state, work, other, work.journal.old_period[0])
                return 0.0
        work.counts[MOST_STEPS] = 0
    return 0.0


def _share(work: Workspace, conditions: Conditions, workload: Workload) -> float:
    light = workload.has_width and conditions.penalty <= conditions.temperature
    return work.params.width_swap_share if light else work.params.swap_share


MOVE = Move("swap", _move, _share)
