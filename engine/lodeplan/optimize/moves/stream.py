"""Change one stream in one period, and keep the change in the scenarios where it pays."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.workspace import MINED_COUNT, Conditions, Move, Workspace
from lodeplan.optimize.rng import below
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.streams.local_search import change_stream
from lodeplan.optimize.workload import Workload


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    period = below(work.rng, len(problem.discount))
    if not work.owned[period]:
        return 0.0
    return change_stream(state.ledger, work.params, work.rng, work.saved_setting, period, False)


def _share(work: Workspace, conditions: Conditions, workload: Workload) -> float:
    if not workload.stream_share:
        return 0.0
    if not (work.frontier_start[-1] or work.counts[MINED_COUNT] or workload.policy_share):
        return 1.0  # no other move has anything to try
    time = work.params.last_stream_time if conditions.exact else work.params.stream_time
    return time * min(workload.move / workload.evaluation, 1)


MOVE = Move("stream", _move, _share)
