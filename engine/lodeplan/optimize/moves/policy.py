"""Send a group elsewhere in one period, alone or in exchange for another."""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.evaluate.compiled.ledger import close_trial, copy_period, trial
from lodeplan.optimize.moves.cutoff import shift_cutoff
from lodeplan.optimize.moves.shadow_prices import group_gain
from lodeplan.optimize.moves.workspace import Conditions, Move, Workspace
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State, first_row, redirect


@inlined
def _move(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    rng, policy, ledger, grouping = work.rng, state.decisions.policy, state.ledger, problem.grouping
    group = partner = int(problem.free_groups[below(rng, len(problem.free_groups))])
    period = work.calendar.periods[below(rng, len(work.calendar.periods))]
    if not work.owned[period] or period < problem.held[grouping.material[group]]:
        return 0.0
    if grouping.ordered[grouping.material[group]]:
        return shift_cutoff(problem, state, work, conditions, grouping.material[group], period)
    material, old = grouping.material[group], int(policy[period, group])
    new = (old + 1 + below(rng, problem.blocks.options[material] - 1)) % problem.blocks.options[material]
    if uniform(rng) < work.params.exchange_share:
        partner = grouping.first[material] + below(
            rng, grouping.first[material + 1] - grouping.first[material]
        )
        new = policy[period, partner]
    if new == old:
        return 0.0
    estimate = 0.0
    for side in range(1 if partner == group else 2):
        estimate += group_gain(problem, state, work, partner if side else group, period, old if side else new)
    needed = problem.discount[period] * conditions.temperature * np.log(1 - uniform(rng))
    if estimate + problem.discount[period] * conditions.slack < needed:
        return 0.0

    copy_period(ledger.feed, work.saved_feed, period)
    for side in range(1 if partner == group else 2):
        redirect(problem, state, partner if side else group, period, old if side else new)
    ledger.touched[period] = True
    gain, end = trial(ledger, period, period, needed - problem.discount[period] * conditions.carry_slack)
    # A group that holds nothing would drift to any destination, and spoil the blocks that later join it.
    accepted = gain >= needed and gain != 0
    close_trial(ledger, period, end, accepted)
    if accepted:
        return gain
    policy[period, partner], state.sent[period, partner] = new, first_row(problem, partner, new)
    policy[period, group], state.sent[period, group] = old, first_row(problem, group, old)
    copy_period(work.saved_feed, ledger.feed, period)
    return 0.0


MOVE = Move("policy", _move, lambda work, conditions, workload: workload.policy_share)
