"""Moves that change the policy or the streams."""

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.compiled.ledger import Ledger, close_trial, copy_period, trial
from lodeplan.optimize.chance import Dice, below, uniform
from lodeplan.optimize.shadow import group_gain
from lodeplan.optimize.state import Problem, State, first_row, redirect
from lodeplan.optimize.walker import POLICY, Climate, Walker


@inlined
def policy_move(problem: Problem, state: State, walker: Walker, climate: Climate, period: int) -> float:
    """Send a group elsewhere in one period, alone or in exchange for another. Gives what it gained."""
    dice, policy, ledger, grouping = walker.dice, state.decisions.policy, state.ledger, problem.grouping
    group = partner = int(problem.steered[below(dice, len(problem.steered))])
    material, old = grouping.material[group], int(policy[period, group])
    new = (old + 1 + below(dice, problem.blocks.options[material] - 1)) % problem.blocks.options[material]
    if uniform(dice) < 0.5:
        partner = grouping.first[material] + below(
            dice, grouping.first[material + 1] - grouping.first[material]
        )
        new = policy[period, partner]
    if new == old:
        return 0.0
    estimate = 0.0
    for side in range(1 if partner == group else 2):
        estimate += group_gain(
            problem, state, walker, partner if side else group, period, old if side else new
        )
    needed = problem.discount[period] * climate.temperature * np.log(1 - uniform(dice))
    if estimate + problem.discount[period] * climate.slack < needed:
        return 0.0

    copy_period(ledger.feed, walker.saved_feed, period)
    for side in range(1 if partner == group else 2):
        redirect(problem, state, partner if side else group, period, old if side else new)
    ledger.touched[period] = True
    gain, end = trial(ledger, period, period, needed - problem.discount[period] * climate.carry_slack)
    # A group that holds nothing would drift to any destination, and spoil the blocks that later join it.
    accepted = gain >= needed and gain != 0
    close_trial(ledger, period, end, accepted)
    if accepted:
        walker.accepted[POLICY] += 1
        return gain
    policy[period, partner], state.sent[period, partner] = new, first_row(problem, partner, new)
    policy[period, group], state.sent[period, group] = old, first_row(problem, group, old)
    copy_period(walker.saved_feed, ledger.feed, period)
    return 0.0


@hot
def stream_move(ledger: Ledger, dice: Dice, saved: Floats, period: int, together: bool) -> float:
    """Change one stream in one period, and keep the change in the scenarios where it pays.

    With `together`, all scenarios get one setting and keep it or not alike. Gives what it gained.
    """
    given, row = (
        ledger.given,
        ledger.first_setting + below(dice, ledger.given.shape[1] - ledger.first_setting),
    )
    leap, setting, step = False, 0.0, 0.0
    for lane in range(ledger.scenarios):
        if lane == 0 or not together:
            leap, setting = uniform(dice) < 0.25, float(below(dice, 3))
            step = (2 * uniform(dice) - 1) * 0.5 ** below(dice, 12)
        saved[lane] = given[period, row, lane]
        given[period, row, lane] = setting if leap else min(max(saved[lane] + step, 0.0), 2.0)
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
def polish_streams(ledger: Ledger, dice: Dice, saved: Floats, moves: int, together: bool) -> None:
    for _ in range(moves):
        stream_move(ledger, dice, saved, below(dice, len(ledger.value)), together)
