"""The policy move of a material with cut-offs: raise or lower one of them in one period."""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.evaluate.compiled.ledger import close_trial, copy_period, trial
from lodeplan.optimize.moves.shadow_prices import group_gain
from lodeplan.optimize.moves.workspace import Conditions, Workspace
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State, first_row, redirect


@inlined
def shift_cutoff(
    problem: Problem, state: State, work: Workspace, conditions: Conditions, material: int, period: int
) -> float:
    """It goes past empty bins, and now and then past several that hold rock."""
    policy, ledger, grouping = state.decisions.policy[period], state.ledger, problem.grouping
    old = work.journal.old_option
    first, end = grouping.first[material], grouping.first[material + 1]
    destination, edge = below(work.rng, problem.blocks.options[material] - 1), int(first)
    while edge < end and policy[edge] > destination:
        edge += 1
    start, step, new = (edge, 1, destination + 1) if uniform(work.rng) < 0.5 else (edge - 1, -1, destination)
    count, estimate = 0, 0.0
    while first <= start + step * count < end and count < len(old):
        if not grouping.allowed[start + step * count, new]:
            break
        own = group_gain(problem, state, work, start + step * count, period, new)
        count, estimate = count + 1, estimate + own
        if own and uniform(work.rng) > work.params.further_bin_share:
            break
    # Past a neighbouring cut-off, that one moves along: the bins are still in order.
    needed = problem.discount[period] * conditions.temperature * np.log(1 - uniform(work.rng))
    if not count or estimate + problem.discount[period] * conditions.slack < needed:
        return 0.0

    copy_period(ledger.feed, work.saved_feed, period)
    for at in range(count):
        old[at] = policy[start + step * at]
        redirect(problem, state, start + step * at, period, new)
    ledger.touched[period] = True
    gain, reached = trial(ledger, period, period, needed - problem.discount[period] * conditions.carry_slack)
    accepted = gain >= needed and gain != 0
    close_trial(ledger, period, reached, accepted)
    if accepted:
        return gain
    for at in range(count):
        group = start + step * at
        policy[group], state.sent[period, group] = old[at], first_row(problem, group, old[at])
    copy_period(work.saved_feed, ledger.feed, period)
    return 0.0
