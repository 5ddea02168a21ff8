"""Let a block outside a patch join the period of a neighbour, or grow into a patch of its own."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.frontier import period_beside
from lodeplan.optimize.moves.journal import begin, place, place_window, reach
from lodeplan.optimize.moves.workspace import MOST_STEPS, NARROW_COUNT, WIDENING, Conditions, Move, Workspace
from lodeplan.optimize.patches import is_narrow, window_shape
from lodeplan.optimize.rng import below
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    block = work.narrow[below(work.rng, work.counts[NARROW_COUNT])]
    if not is_narrow(state.patches, problem.benches.spot[block]):
        return 0.0
    nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
    period, row = period_beside(problem, state, work, block), min(nx * ny, max(nx, ny, 4))
    begin(work, period, max((reach(work, conditions) + work.params.widen_rows) * row, nx * ny))
    work.counts[WIDENING] = True
    if period != state.decisions.period[block]:
        place(problem, state, work, block, period)
    else:
        work.counts[MOST_STEPS] *= 2
        place_window(problem, state, work, block, period, 1 + below(work.rng, nx + ny))
    return 0.0


def _share(work: Workspace, conditions: Conditions, workload: Workload) -> float:
    focus = work.params.last_widen_focus if conditions.tightening else work.params.widen_focus
    share = focus * int(work.counts[NARROW_COUNT]) / (int(work.frontier_start[-1]) + 1)
    return min(share, work.params.most_widen_share)


MOVE = Move("widen", _move, _share)
