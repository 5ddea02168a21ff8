"""Moves that change when blocks are mined, and where blocks with a destination of their own go."""

import numpy as np

from lodeplan.compiled import inlined
from lodeplan.evaluate.ledger import close_trial, copy_period, trial
from lodeplan.search.chance import below, uniform
from lodeplan.search.journal import count_patches, place, push_along, sinks_too_fast, take_back
from lodeplan.search.patches import BROKEN, NOTED, STRAYS, SUM, is_stray, window_shape
from lodeplan.search.shadow import block_worth
from lodeplan.search.state import Problem, State, file_block, send_block
from lodeplan.search.walker import (
    ACCEPTED,
    BLOCK,
    CURSOR,
    DESTINATION,
    EVALUATED,
    MINED_COUNT,
    PATCH,
    STEPS,
    STRAY,
    STRAY_COUNT,
    SWAP,
    TRIED,
    Climate,
    Walker,
)

SWEEPS = 3


@inlined
def schedule_move(problem: Problem, state: State, walker: Walker, climate: Climate) -> float:
    """Propose one move and accept it or not. Gives what it gained."""
    walker.counts[STEPS] = 0
    kind, period, most = _propose(problem, state, walker, climate)
    walker.tally[kind, TRIED] += 1
    if not most:
        take_back(state, walker)
        return 0.0

    cover, journal = state.cover, walker.journal
    scale = problem.discount[min(journal.old_period[0], journal.new_period[0])]
    needed, slack = scale * climate.temperature * np.log(1 - uniform(walker.dice)), scale * climate.slack
    strays, broken, counted = cover.counts[STRAYS], cover.counts[BROKEN], 0
    estimate = _estimate(problem, state, walker, 0, kind == DESTINATION)
    # Patches seldom gain, so what fails without them is not worth the counting.
    fit = kind == STRAY or estimate + slack + scale * 2 * climate.edge_cost >= needed
    if fit and len(cover.tally) > 1:
        for sweeps_left in range(SWEEPS if uniform(walker.dice) < climate.sweep_share else 0, -1, -1):
            cover.counts[NOTED] = 0
            count_patches(problem, state, walker, counted, walker.counts[STEPS], False)
            counted = walker.counts[STEPS]
            if not sweeps_left or cover.counts[STRAYS] <= strays - (kind == STRAY):
                break
            fit = _sweep_up(problem, state, walker, period, most) and push_along(
                problem, state, walker, counted, most
            )
            if not fit:
                break
            estimate += _estimate(problem, state, walker, counted, False)
        untidiness = climate.stray_cost * (cover.counts[STRAYS] - strays)
        needed += scale * (untidiness + climate.edge_cost * (cover.counts[BROKEN] - broken))
    if fit and estimate + slack >= needed and not sinks_too_fast(problem, state, walker):
        walker.tally[kind, EVALUATED] += 1
        accepted, gain = _settle(problem, state, walker, needed, scale * climate.tail)
        if accepted:
            walker.tally[kind, ACCEPTED] += 1
            return gain
    count_patches(problem, state, walker, 0, counted, True)
    take_back(state, walker)
    return 0.0


@inlined
def _propose(problem: Problem, state: State, walker: Walker, climate: Climate) -> tuple[int, int, int]:
    """Fill the journal. Gives the kind, the period aimed at and the most steps allowed, or 0 on failure."""
    dice, now, benches, frontier = walker.dice, state.decisions, problem.benches, walker.frontier_start[-1]
    roll, boundary = uniform(dice), -1
    if walker.counts[MINED_COUNT] and (roll < climate.option_share or not frontier):
        kind, block = DESTINATION, walker.mined[below(dice, walker.counts[MINED_COUNT])]
        period = now.period[block]
        if period == len(problem.discount):
            return kind, 0, 0
    elif walker.counts[STRAY_COUNT] and roll > 1 - min(
        climate.stray_share, 20 * walker.counts[STRAY_COUNT] / (frontier + 1)
    ):
        kind, block = STRAY, walker.strays[below(dice, walker.counts[STRAY_COUNT])]
        if not is_stray(state.cover, benches.spot[block]):
            return kind, 0, 0
        period = _period_beside(problem, state, walker, block)
    elif frontier:
        # Going through the frontier in order keeps its blocks and their neighbours in the cache.
        at = walker.counts[CURSOR] + (uniform(dice) < climate.stride)
        at = walker.counts[CURSOR] = at if at < frontier and uniform(dice) > climate.x else below(dice, frontier)
        kind, block, boundary = BLOCK, walker.frontier[at], walker.frontier_boundary[at]
        period = boundary + (now.period[block] <= boundary)
        if benches.spot[block] >= 0 and uniform(dice) < climate.jump_share:
            beside = _period_beside(problem, state, walker, block)
            period = period if beside == now.period[block] else beside
        elif uniform(dice) < 0.03:
            period = below(dice, len(walker.owned))
        if period == now.period[block]:
            return kind, 0, 0
    else:
        return BLOCK, 0, 0

    # Most moves are small, and a few are large enough to uncover deep ore.
    most, was = 1 + int(climate.reach / (uniform(dice) + 0.01)), now.period[block]
    nx, ny, _ = window_shape(benches, problem.blocks.mine[block])
    most = min(most + nx * ny - 1 if kind != STRAY else (most + 2) * nx * ny, len(walker.journal.block) // 2)
    if nx * ny > 1 and kind != DESTINATION and (period == was or uniform(dice) < climate.patch_share):
        kind, most = PATCH if kind == BLOCK else kind, 2 * most
        fit = _place_window(problem, state, walker, block, period, 1 + below(dice, nx + ny), most)
    else:
        fit = place(problem, state, walker, block, period, most)
    fit = (
        fit
        and walker.counts[STEPS] > 0
        and (kind == DESTINATION or push_along(problem, state, walker, 0, most))
    )
    if fit and kind == BLOCK and uniform(dice) < climate.swap_share:
        # A block from the far side of the same boundary makes room.
        kind, steps, first = SWAP, walker.counts[STEPS], walker.frontier_start[boundary]
        other = block
        for _ in range(4):
            if other == block or now.period[other] != period:
                other = walker.frontier[first + below(dice, walker.frontier_start[boundary + 1] - first)]
        most = min(2 * most, len(walker.journal.block))
        fit = (
            other != block and now.period[other] == period and place(problem, state, walker, other, was, most)
        )
        fit = fit and push_along(problem, state, walker, steps, most)
    return kind, period, most if fit else 0


@inlined
def _period_beside(problem: Problem, state: State, walker: Walker, block: int) -> int:
    """The period of one of the four blocks next to this one on its bench."""
    benches, side = problem.benches, below(walker.dice, 4)
    step = benches.shape[problem.blocks.mine[block], 2] if side & 1 else 1
    other = benches.block_at[benches.spot[block] + (step if side & 2 else -step)]
    return int(state.decisions.period[block if other < 0 else other])


@inlined
def _place_window(
    problem: Problem, state: State, walker: Walker, block: int, period: int, tries: int, most: int
) -> bool:
    """Give the period to a whole window round the block: of some, the one that is nearest to it already."""
    benches, best, least = problem.benches, -1, np.inf
    nx, ny, stride = window_shape(benches, problem.blocks.mine[block])
    for _ in range(tries):
        window = benches.spot[block] - below(walker.dice, nx) * stride - below(walker.dice, ny)
        size, tally = benches.size[window], state.cover.tally[window]
        distance = (tally >> 32) - 2 * period * (tally & SUM) + size * period * period
        if size and distance < least:
            best, least = window, distance
    for x in range(nx if best >= 0 else 0):
        for spot in range(best + x * stride, best + x * stride + ny):
            other = benches.block_at[spot]
            if other < 0 or state.decisions.period[other] == period:
                continue
            if not place(problem, state, walker, other, period, most):
                return False
    return best >= 0


@inlined
def _sweep_up(problem: Problem, state: State, walker: Walker, period: int, most: int) -> bool:
    """Take along the slivers that the move has left behind, and widen those that it has made."""
    cover, steps = state.cover, walker.counts[STEPS]
    for spot in cover.noted[: cover.counts[NOTED]]:
        block = problem.benches.block_at[spot]
        if not is_stray(cover, spot):
            continue
        if state.decisions.period[block] != period:
            if not place(problem, state, walker, block, period, most):
                return False
        elif walker.counts[STEPS] == steps:
            nx, ny, _ = window_shape(problem.benches, problem.blocks.mine[block])
            if not _place_window(problem, state, walker, block, period, 2 * (nx + ny), most):
                return False
    return True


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
            if options > 1:
                other = (old + 1 + below(walker.dice, options - 1)) % options
                offer = block_worth(problem, state, walker, block, period, other)
                tempted = elsewhere or uniform(walker.dice) < (0.8 if offer > worth else 0.05)
                if tempted and blocks.allowed[block, other]:
                    new, worth = other, offer
        journal.new_option[step] = state.decisions.option[block] = new
        gain += worth - block_worth(problem, state, walker, block, journal.old_period[step], old)
    return gain


@inlined
def _settle(problem: Problem, state: State, walker: Walker, needed: float, slack: float) -> tuple[bool, float]:
    """Evaluate the journal exactly, and book it if it gains what is needed."""
    journal, ledger = walker.journal, state.ledger
    first, last = len(ledger.value), -1
    for half in range(2 * walker.counts[STEPS]):
        block, period, option, sign = _half_step(walker, half)
        if period < len(ledger.value) and not ledger.touched[period]:
            ledger.touched[period], first, last = True, min(first, period), max(last, period)
            copy_period(ledger.feed, walker.saved_feed, period)
        send_block(problem, state, block, period, option, sign)
    gain, end = trial(ledger, first, last, needed - slack)
    accepted = gain >= needed
    for half in range(2 * walker.counts[STEPS]):
        block, period, option, sign = _half_step(walker, half)
        if accepted:
            file_block(problem, state, block, period, option, sign)
        elif period < len(ledger.value) and ledger.touched[period]:
            ledger.touched[period] = False
            copy_period(walker.saved_feed, ledger.feed, period)
    close_trial(ledger, first, end, accepted)
    return accepted, gain


@inlined
def _half_step(walker: Walker, half: int) -> tuple[int, int, int, float]:
    """A step takes a block out of one period and puts it into another: block, period, option and sign."""
    journal, step = walker.journal, half >> 1
    if half & 1:
        return journal.block[step], journal.new_period[step], journal.new_option[step], 1.0
    return journal.block[step], journal.old_period[step], journal.old_option[step], -1.0
