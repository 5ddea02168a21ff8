"""Random changes of one stream at a time, kept where they pay."""

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.compiled import hot
from lodeplan.evaluate.compiled.ledger import Ledger, close_trial, trial
from lodeplan.optimize.params import MoveParams
from lodeplan.optimize.rng import Rng, below, uniform


@hot
def change_stream(
    ledger: Ledger, params: MoveParams, rng: Rng, saved: Floats, period: int, together: bool
) -> float:
    """Change one stream in one period, and keep the change in the scenarios where it pays.

    With `together`, all scenarios get one setting and keep it or not alike. Gives what it gained.
    """
    given, row = (
        ledger.given,
        ledger.first_setting + below(rng, ledger.given.shape[1] - ledger.first_setting),
    )
    jump, setting, step = False, 0.0, 0.0
    for lane in range(ledger.scenarios):
        if lane == 0 or not together:
            jump, setting = uniform(rng) < params.stream_jump_share, float(below(rng, 3))
            step = (2 * uniform(rng) - 1) * 0.5 ** below(rng, params.stream_halvings)
        saved[lane] = given[period, row, lane]
        given[period, row, lane] = setting if jump else min(max(saved[lane] + step, 0.0), 2.0)
    ledger.touched[period] = True
    gain, end = trial(ledger, period, period, -np.inf)
    for lane in range(ledger.scenarios):
        own_gain = 0.0
        for later in range(period + 1, end + 1):
            own_gain += ledger.trial_carry[later, -1, lane] - ledger.carry[later, -1, lane]
        if not (gain if together else own_gain) > 0:
            given[period, row, lane] = saved[lane]
    close_trial(ledger, period + 1, end, False)
    gain, end = trial(ledger, period, period, -np.inf)
    close_trial(ledger, period, end, True)
    return gain


@hot
def change_streams(
    ledger: Ledger, params: MoveParams, rng: Rng, saved: Floats, moves: int, together: bool
) -> None:
    for _ in range(moves):
        change_stream(ledger, params, rng, saved, below(rng, len(ledger.value)), together)
