"""A tidy end: no last periods that lose money, or that hold a few blocks and earn next to nothing."""

import numpy as np

from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.optimize.params import StageParams
from lodeplan.optimize.solution import Solution


def trim_end(solution: Solution, params: StageParams) -> None:
    """No single move empties a period, so try each such end as a whole, with and without its stockpiles."""
    problem, ledger, kernel = solution.problem, solution.ledger, solution.kernel
    periods, settings = len(problem.discount), settings_of(ledger)
    whole, own_settings, before = solution.decisions.copy(), settings.copy(), solution.rank()
    peak = int(np.argmax(np.cumsum(kernel.cash(ledger).mean(axis=1)))) + 1
    tonnes = ledger.feed[:, :: problem.blocks.mass.shape[1], : ledger.scenarios].sum(axis=(1, 2))
    busy = int(np.flatnonzero(tonnes >= params.dribble_share * tonnes.max())[-1]) + 1
    life = int(np.flatnonzero(tonnes).max(initial=0)) + 1
    due = int(problem.rules.latest[problem.rules.latest < periods].max(initial=0)) + 1
    piles = [stream.arc[0] in solution.setup.case.complex.stockpiles for stream in kernel.period.streams]

    ends = {end for end in range(min(peak, busy), life) if tonnes[end]} | {peak}
    best, most = (whole, own_settings), (before.hard, before.value)
    for end in sorted((end for end in ends if due <= end < periods), reverse=True):
        cut = whole._replace(period=np.where(whole.period < end, whole.period, periods).astype(np.int16))
        solution.adopt(cut)
        # MineLib's instances ask for the objective alone.
        dribbles = busy <= end < life and not solution.setup.case.minelib
        for reclaims in (True, False)[: 1 + any(piles)]:
            settings[:] = own_settings
            settings[end:, piles] *= reclaims
            after = solution.rank()
            allowed = params.dribble_loss * abs(before.value) * dribbles
            if (after.hard, after.value + allowed) >= most and (end < life or after.beats(before)):
                best, most = (cut, settings.copy()), max(most, (after.hard, after.value))
    solution.adopt(best[0])
    settings[:] = best[1]
