"""The periods to which a mine's blocks may move. A move goes past idle ones, and past a spare horizon."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.optimize.params import CoolingParams
from lodeplan.optimize.solution import Solution


class Calendar(NamedTuple):
    """Not to be mined counts as a last period, which is always open."""

    later: Integers  # [mine, period + 1]: the first open period from this one on
    earlier: Integers  # [mine, period + 1]: the last up to this one, or -1
    periods: Integers  # those that are open to some mine, without that last one


def calendar_of(is_open: Flags) -> Calendar:
    """From [mine, period]."""
    periods = is_open.shape[1]
    flags, numbers = np.c_[is_open, np.ones(len(is_open), bool)], np.arange(periods + 1)
    later = np.minimum.accumulate(np.where(flags, numbers, periods)[:, ::-1], axis=1)[:, ::-1]
    earlier = np.maximum.accumulate(np.where(flags, numbers, -1), axis=1)
    # In another layout, the kernels would be compiled again.
    return Calendar(*map(np.ascontiguousarray, (later, earlier, np.flatnonzero(is_open.any(axis=0)))))


def calendars_for(solution: Solution, params: CoolingParams) -> tuple[Calendar, Calendar]:
    """All periods until just after the mine's life, and only those in which each mine is busy.

    With the first the mine can spread. With the second a block need not pay for a period of work on its way.
    """
    mine, periods = solution.problem.blocks.mine, len(solution.problem.discount)
    shape, mined = (len(solution.problem.blocks.pick), periods), solution.decisions.period < periods
    place = mine[mined].astype(int) * periods + solution.decisions.period[mined]
    rock, ore = (
        np.bincount(place, weight, shape[0] * periods).reshape(shape)
        for weight in (None, solution.setup.values[mined] > 0)
    )
    busy = ore > params.busy_ore * ore.max(axis=1, keepdims=True)
    busy |= rock > params.busy_rock * rock.max(axis=1, keepdims=True)
    end = np.flatnonzero(busy.any(axis=0))[-1] if busy.any() else periods
    while end + 1 < periods and ore[:, end + 1].any():
        end += 1
    wide = np.broadcast_to(np.arange(periods) <= end + params.spare_periods, shape)
    return calendar_of(wide), calendar_of(np.where(busy.any(axis=1, keepdims=True), busy, wide))
