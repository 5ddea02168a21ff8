"""Judge a change of schedule: by shadow prices, then by its patches, and only then exactly."""

import numpy as np

from lodeplan.base.compiled import inlined
from lodeplan.evaluate.compiled.ledger import close_trial, copy_period, trial
from lodeplan.optimize.chance import below, uniform
from lodeplan.optimize.journal import count_patches, sinks_too_fast, take_back
from lodeplan.optimize.patches import BROKEN, NOTED, STRAYS
from lodeplan.optimize.proposals import propose, sweep_up
from lodeplan.optimize.shadow import block_worth
from lodeplan.optimize.state import Problem, State, file_block, send_block
from lodeplan.optimize.walker import DESTINATION, STEPS, STRAY, Climate, Walker

SWEEPS = 3


@inlined
def schedule_move(problem: Problem, state: State, walker: Walker, climate: Climate) -> float:
    """Propose one move and accept it or not. Gives what it gained."""
    walker.counts[STEPS] = 0
    kind, period, most = propose(problem, state, walker, climate)
    if not most:
        take_back(state, walker)
        return 0.0

    counts, journal = state.cover.counts, walker.journal
    # Discounting the climate too lets early and late periods freeze at the same time.
    scale = problem.discount[min(journal.old_period[0], journal.new_period[0])]
    temperature = climate.stray_temperature if kind == STRAY else climate.temperature
    needed, slack = scale * temperature * np.log(1 - uniform(walker.dice)), scale * climate.slack
    strays, broken, counted = counts[STRAYS], counts[BROKEN], 0
    estimate = _estimate(problem, state, walker, 0, kind == DESTINATION)
    # Patches seldom gain, so what fails without them is not worth the counting.
    fit = kind == STRAY or estimate + slack + scale * 2 * climate.edge_cost >= needed
    if fit and len(state.cover.tally) > 1:
        for sweeps_left in range(SWEEPS if uniform(walker.dice) < climate.sweep_share else 0, -1, -1):
            counts[NOTED] = 0
            count_patches(problem, state, walker, counted, walker.counts[STEPS], False)
            counted = walker.counts[STEPS]
            if not sweeps_left or counts[STRAYS] <= strays - (kind == STRAY):
                break
            fit = sweep_up(problem, state, walker, period, most)
            if not fit:
                break
            estimate += _estimate(problem, state, walker, counted, False)
        needed += scale * climate.stray_cost * (counts[STRAYS] - strays)
        needed += scale * climate.edge_cost * (counts[BROKEN] - broken)
    if fit and estimate + slack >= needed and not sinks_too_fast(problem, state, walker):
        gain = _settle(problem, state, walker, needed, scale * climate.carry_slack)
        if gain >= needed:
            walker.accepted[kind] += 1
            return gain
    count_patches(problem, state, walker, 0, counted, True)
    take_back(state, walker)
    return 0.0


@inlined
def _estimate(problem: Problem, state: State, walker: Walker, first: int, elsewhere: bool) -> float:
    """Choose destinations for the steps from `first` on, and say what they gain at shadow prices."""
    blocks, journal, gain = problem.blocks, walker.journal, 0.0
    for step in range(first, walker.counts[STEPS]):
        block, period = journal.block[step], journal.new_period[step]
        old = new = journal.old_option[step] = state.decisions.option[block]
        worth = block_worth(problem, state, walker, block, period, old)
        if problem.has_own_options and blocks.by_block[blocks.material[block, 0]]:
            options = blocks.options[blocks.material[block, 0]]
            other = (old + 1 + below(walker.dice, options - 1)) % options
            offer = block_worth(problem, state, walker, block, period, other)
            tempted = elsewhere or uniform(walker.dice) < (0.8 if offer > worth else 0.05)
            if tempted and blocks.allowed[block, other]:
                new, worth = other, offer
        journal.new_option[step] = state.decisions.option[block] = new
        gain += worth - block_worth(problem, state, walker, block, journal.old_period[step], old)
    return gain


@inlined
def _settle(problem: Problem, state: State, walker: Walker, needed: float, slack: float) -> float:
    """Evaluate the journal exactly, and book it if it gains what is needed. Gives the gain either way."""
    ledger = state.ledger
    first, last = len(ledger.value), -1
    for half in range(2 * walker.counts[STEPS]):
        block, period, option, sign = _half_step(walker, half)
        if period < len(ledger.value) and not ledger.touched[period]:
            ledger.touched[period], first, last = True, min(first, period), max(last, period)
            copy_period(ledger.feed, walker.saved_feed, period)
        send_block(problem, state, block, period, option, sign)
    gain, end = trial(ledger, first, last, needed - slack)
    for half in range(2 * walker.counts[STEPS]):
        block, period, option, sign = _half_step(walker, half)
        if gain >= needed:
            file_block(problem, state, block, period, option, sign)
        elif period < len(ledger.value) and ledger.touched[period]:
            ledger.touched[period] = False
            copy_period(walker.saved_feed, ledger.feed, period)
    close_trial(ledger, first, end, gain >= needed)
    return gain


@inlined
def _half_step(walker: Walker, half: int) -> tuple[int, int, int, float]:
    """A step takes a block out of one period and puts it into another: block, period, option and sign."""
    journal, step = walker.journal, half >> 1
    if half & 1:
        return journal.block[step], journal.new_period[step], journal.new_option[step], 1.0
    return journal.block[step], journal.old_period[step], journal.old_option[step], -1.0
