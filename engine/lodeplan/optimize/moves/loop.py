"""The list of moves, and the inner loop of the annealing."""

from collections.abc import Callable, Sequence

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.compiled.ledger import adapt_multipliers, revalue
from lodeplan.optimize.moves import block, destination, policy, stream, swap, widen
from lodeplan.optimize.moves.accept import accept_or_undo
from lodeplan.optimize.moves.shadow_prices import update_shadow
from lodeplan.optimize.moves.workspace import STEPS, Conditions, Move, Workspace
from lodeplan.optimize.rng import uniform
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload

MOVES = (stream.MOVE, policy.MOVE, destination.MOVE, widen.MOVE, swap.MOVE, block.MOVE)


def odds_of(work: Workspace, conditions: Conditions, workload: Workload) -> Floats:
    """[move]: the chance of trying it or one before it."""
    return 1 - np.cumprod([1.0 - move.share(work, conditions, workload) for move in MOVES])


def _one_of(moves: Sequence[Move]) -> Callable[[int, Problem, State, Workspace, Conditions], float]:
    """A kernel that tries the move at a position, since numba cannot index a tuple of kernels."""
    first = moves[0].kernel
    if len(moves) == 1:
        return inlined(lambda _, problem, state, work, conditions: first(problem, state, work, conditions))
    others = _one_of(moves[1:])

    @inlined
    def one_of(at: int, problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
        if at == 0:
            return first(problem, state, work, conditions)
        return others(at - 1, problem, state, work, conditions)

    return one_of


_try_move = _one_of(MOVES)


@hot
def try_moves(
    problem: Problem,
    state: State,
    work: Workspace,
    conditions: Conditions,
    odds: Floats,
    accepted: Integers,
    moves: int,
    halt: Flags,
) -> tuple[int, float]:
    """Try so many, or until another thread sets `halt[0]`. Gives their number and their gain."""
    total, ledger, until_pricing = 0.0, state.ledger, 0
    for move in range(moves):
        if halt[0]:
            return move, total
        if until_pricing == 0:
            until_pricing = conditions.moves_per_pricing
            revalue(ledger)
            adapt_multipliers(ledger, conditions.multiplier_rate, 0, ledger.feed.shape[2])
            revalue(ledger)
            update_shadow(problem, state, work, work.params.shadow_rate if move else 1.0)
        until_pricing -= 1
        roll, at = uniform(work.rng), 0
        for chance in odds[:-1]:
            at += roll >= chance
        work.counts[STEPS] = 0
        gain = _try_move(at, problem, state, work, conditions)
        if work.counts[STEPS]:
            gain = accept_or_undo(problem, state, work, conditions)
        accepted[at] += gain != 0
        total += gain
    return moves, total
