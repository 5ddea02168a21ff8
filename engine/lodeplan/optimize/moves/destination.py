"""Send a block elsewhere, where its material has `groups: blocks`."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.journal import begin, place
from lodeplan.optimize.moves.workspace import MINED_COUNT, Conditions, Move, Workspace
from lodeplan.optimize.rng import below
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    block = work.mined[below(work.rng, work.counts[MINED_COUNT])]
    period = state.decisions.period[block]
    if period < len(problem.discount):
        begin(work, period, 1)
        place(problem, state, work, block, period)  # a step that stays in its period takes another option
    return 0.0


def _share(work: Workspace, conditions: Conditions, workload: Workload) -> float:
    if not work.counts[MINED_COUNT]:
        return 0.0
    return work.params.destination_share if work.frontier_start[-1] else 1.0


MOVE = Move("destination", _move, _share)
