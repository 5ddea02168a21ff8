"""The inner loop of the annealing."""

from lodeplan.base.arrays import Flags
from lodeplan.base.compiled import hot
from lodeplan.evaluate.compiled.ledger import adapt_multipliers, revalue
from lodeplan.optimize.chance import below, uniform
from lodeplan.optimize.downstream_moves import policy_move, stream_move
from lodeplan.optimize.schedule_moves import schedule_move
from lodeplan.optimize.shadow import update_shadow
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.walker import STREAM, Climate, Walker

SHADOW_RATE = 0.3  # how far the shadow prices follow the latest derivatives


@hot
def walk(
    problem: Problem, state: State, walker: Walker, climate: Climate, moves: int, halt: Flags
) -> tuple[int, float]:
    """Try so many moves, or until another thread sets `halt[0]`. Gives their number and their gain."""
    gain, ledger, until_repricing = 0.0, state.ledger, 0
    for move in range(moves):
        if halt[0]:
            return move, gain
        if until_repricing == 0:
            until_repricing = climate.moves_per_repricing
            revalue(ledger)
            adapt_multipliers(ledger, climate.adaptation, 0, ledger.feed.shape[2])
            revalue(ledger)
            update_shadow(problem, state, walker, SHADOW_RATE if move else 1.0)
        until_repricing -= 1
        roll = uniform(walker.dice)
        if roll >= climate.policy_share + climate.stream_share:
            gain += schedule_move(problem, state, walker, climate)
            continue
        period = below(walker.dice, len(problem.discount))
        if walker.owned[period]:
            if roll < climate.policy_share:
                gain += policy_move(problem, state, walker, climate, period)
            else:
                gained = stream_move(ledger, walker.dice, walker.saved_setting, period, False)
                walker.accepted[STREAM] += gained > 0
                gain += gained
    return moves, gain
