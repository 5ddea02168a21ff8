"""Move a block of the frontier to another period, pushing along those in its way."""

from lodeplan.base.compiled import inlined
from lodeplan.optimize.moves.frontier import period_beside, pick_from_frontier
from lodeplan.optimize.moves.journal import begin, place, reach
from lodeplan.optimize.moves.workspace import Conditions, Move, Workspace
from lodeplan.optimize.patches import window_shape
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    move_block(problem, state, work, conditions)
    return 0.0


@inlined
def move_block(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> int:
    """Gives the boundary of the frontier that the block was on."""
    if not work.frontier_start[-1]:
        return 0
    block, boundary = pick_from_frontier(work)
    now = state.decisions.period[block]
    target = work.calendar.later[problem.blocks.mine[block], boundary + 1] if now <= boundary else boundary
    if problem.benches.spot[block] >= 0 and uniform(work.rng) < work.params.beside_share:
        beside = period_beside(problem, state, work, block)
        target = target if beside == now else beside
    elif uniform(work.rng) < work.params.leap_share:
        target = below(work.rng, len(work.owned))
    if target != now:
        nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
        begin(work, target, reach(work, conditions) + nx * ny)
        place(problem, state, work, block, target)
    return boundary


MOVE = Move("block", _move, lambda *_: 1.0)
