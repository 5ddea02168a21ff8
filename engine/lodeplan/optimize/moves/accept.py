"""Judge a change of schedule: by shadow prices, then by its patches, and only then exactly."""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.evaluate.compiled.ledger import close_trial, copy_period, trial
from lodeplan.optimize.moves.journal import (
    count_patches,
    enters_a_pillar,
    place,
    place_window,
    push_along,
    sinks_too_fast,
    take_back,
)
from lodeplan.optimize.moves.shadow_prices import block_worth
from lodeplan.optimize.moves.workspace import STEPS, TARGET, WIDENING, Conditions, Workspace
from lodeplan.optimize.patches import BROKEN, NARROW, NOTED, is_narrow, window_shape
from lodeplan.optimize.rng import below, uniform
from lodeplan.optimize.state import Problem, State, add_to_feed, add_to_groups


@inlined
def accept_or_undo(problem: Problem, state: State, work: Workspace, conditions: Conditions) -> float:
    """Metropolis's rule, for the steps in the journal. Gives what they gained."""
    if not push_along(problem, state, work):
        take_back(state, work)
        return 0.0

    counts, journal, widening = state.patches.counts, work.journal, work.counts[WIDENING] > 0
    # Discounting the temperature too lets early and late periods freeze at the same time.
    scale = problem.discount[min(journal.old_period[0], journal.new_period[0])]
    temperature = conditions.widen_temperature if widening else conditions.temperature
    needed, slack = scale * temperature * np.log(1 - uniform(work.rng)), scale * conditions.slack
    narrow, broken, counted = counts[NARROW], counts[BROKEN], 0
    estimate = estimate_steps(problem, state, work, 0)
    # Patches seldom gain, so what fails without them is not worth the counting.
    fit = widening or estimate + slack + scale * 2 * conditions.outline_cost >= needed
    if fit and len(state.patches.tally) > 1:
        sweeps = work.params.sweeps if uniform(work.rng) < work.params.sweep_share else 0
        for sweeps_left in range(sweeps, -1, -1):
            counts[NOTED] = 0
            count_patches(problem, state, work, counted, work.counts[STEPS], False)
            counted = work.counts[STEPS]
            if not sweeps_left or counts[NARROW] <= narrow - widening:
                break
            fit = _sweep_up(problem, state, work)
            if not fit:
                break
            estimate += estimate_steps(problem, state, work, counted)
        needed += scale * conditions.narrow_cost * (counts[NARROW] - narrow)
        needed += scale * conditions.outline_cost * (counts[BROKEN] - broken)
    fit &= estimate + slack >= needed
    if fit and not (sinks_too_fast(problem, state, work) or enters_a_pillar(problem, state, work)):
        gain = evaluate_steps(problem, state, work, needed, scale * conditions.carry_slack)
        if gain >= needed:
            return gain
    count_patches(problem, state, work, 0, counted, True)
    take_back(state, work)
    return 0.0


@inlined
def _sweep_up(problem: Problem, state: State, work: Workspace) -> bool:
    """Take along the slivers that the move has left behind, or widen one that it has made."""
    patches, steps, period = state.patches, work.counts[STEPS], work.counts[TARGET]
    for spot in patches.noted[: patches.counts[NOTED]]:
        block = problem.benches.block_at[spot]
        if not is_narrow(patches, spot):
            continue
        if state.decisions.period[block] != period:
            if not place(problem, state, work, block, period):
                return False
        elif work.counts[STEPS] == steps:
            nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
            if not place_window(problem, state, work, block, period, 2 * (nx + ny)):
                return False
    return push_along(problem, state, work)


@inlined
def estimate_steps(problem: Problem, state: State, work: Workspace, first: int) -> float:
    """Choose destinations for the steps from `first` on, and say what they gain at shadow prices."""
    blocks, journal, gain = problem.blocks, work.journal, 0.0
    for step in range(first, work.counts[STEPS]):
        block, period = journal.block[step], journal.new_period[step]
        old = new = journal.old_option[step] = state.decisions.option[block]
        worth = block_worth(problem, state, work, block, period, old)
        if problem.has_own_options and blocks.by_block[blocks.material[block, 0]]:
            options = blocks.options[blocks.material[block, 0]]
            other = (old + 1 + below(work.rng, options - 1)) % options
            offer = block_worth(problem, state, work, block, period, other)
            if (offer > worth or period == journal.old_period[step]) and blocks.allowed[block, other]:
                new, worth = other, offer
        journal.new_option[step] = state.decisions.option[block] = new
        gain += worth - block_worth(problem, state, work, block, journal.old_period[step], old)
    return gain


@inlined
def evaluate_steps(problem: Problem, state: State, work: Workspace, needed: float, slack: float) -> float:
    """Evaluate the journal exactly, and book it if it gains what is needed. Gives the gain either way."""
    ledger = state.ledger
    first, last = len(ledger.value), -1
    for half in range(2 * work.counts[STEPS]):
        block, period, option, sign = _half_step(work, half)
        if period < len(ledger.value) and not ledger.touched[period]:
            ledger.touched[period], first, last = True, min(first, period), max(last, period)
            copy_period(ledger.feed, work.saved_feed, period)
        add_to_feed(problem, state, block, period, option, sign)
    gain, end = trial(ledger, first, last, needed - slack)
    for half in range(2 * work.counts[STEPS]):
        block, period, option, sign = _half_step(work, half)
        if gain >= needed:
            add_to_groups(problem, state, block, period, option, sign)
        elif period < len(ledger.value) and ledger.touched[period]:
            ledger.touched[period] = False
            copy_period(work.saved_feed, ledger.feed, period)
    close_trial(ledger, first, end, gain >= needed)
    return gain


@inlined
def _half_step(work: Workspace, half: int) -> tuple[int, int, int, float]:
    """A step takes a block out of one period and puts it into another: block, period, option and sign."""
    journal, step = work.journal, half >> 1
    if half & 1:
        return journal.block[step], journal.new_period[step], journal.new_option[step], 1.0
    return journal.block[step], journal.old_period[step], journal.old_option[step], -1.0
