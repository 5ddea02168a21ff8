"""What a pit is worth when it is mined shell by shell, its best case, and bench by bench, its worst."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex
from lodeplan.studies.pit_shells.nesting import Shells

MOST_PERIODS = 1000  # past the horizon


class Mined(NamedTuple):
    value: float  # discounted
    life: int | None  # in periods; None if the capacities never let it end


def best_and_worst(case: Case, shells: Shells) -> Iterator[tuple[Mined, Mined]]:
    """For each pit. Several mines go down together, and each bench of a shell is taken evenly."""
    bench = np.concatenate([_benches(case, name) for name in shells.rows])
    shape = len(shells.factors) + 1, int(bench.max()) + 1
    cell = np.ravel_multi_index((shells.shell, bench), shape)
    amounts = shells.amounts.value, shells.amounts.tonnes, *shells.amounts.use
    sums = np.array([np.bincount(cell, each, np.prod(shape)).reshape(shape)[1:] for each in amounts], float)
    room = np.reshape(list(shells.capacities.values()), (-1, case.complex.periods))

    def mined(parts: Floats) -> Mined:
        parts = parts[:, parts.any(axis=0)]
        return mined_in_order(case.complex, parts[0], parts[2:], room)

    for number in range(1, shape[0]):
        yield mined(sums[:, :number].reshape(len(sums), -1)), mined(sums[:, :number].sum(axis=1))


def mined_in_order(complex: Complex, values: Floats, uses: Floats, capacities: Floats) -> Mined:
    """Each period goes on until one capacity is full. Past the horizon, the last period repeats.

    `values` are by [part], `uses` by [capacity, part], and `capacities` by [capacity, period].
    """
    ends = np.arange(len(values) + 1.0)
    earned, used = np.r_[0, np.cumsum(values)], np.pad(np.cumsum(uses, axis=1), ((0, 0), (1, 0)))
    years = np.r_[complex.years, complex.years[-1] + complex.lengths[-1] * np.arange(1, MOST_PERIODS + 1)]
    position = worth = 0.0
    for period, discount in enumerate((1 + complex.discount_rate) ** -years):
        if position >= len(values):
            return Mined(worth, period)
        room = capacities[:, min(period, complex.periods - 1)]
        reach = min(
            (
                _reach(own, np.interp(position, ends, own) + most)
                for own, most in zip(used, room, strict=True)
            ),
            default=ends[-1],
        )
        worth += float(discount * (np.interp(reach, ends, earned) - np.interp(position, ends, earned)))
        position = reach
    return Mined(worth, None)


def _reach(used: Floats, limit: float) -> float:
    """How many parts fit, the last of them partly."""
    if limit >= used[-1] * (1 - 1e-9):  # rounding must not leave a crumb for another period
        return len(used) - 1
    whole = int(np.searchsorted(used, limit, side="right")) - 1
    return whole + float((limit - used[whole]) / (used[whole + 1] - used[whole]))


def _benches(case: Case, mine: str) -> Integers:
    """[block], from 0 at the top."""
    deposit = case.deposits[mine]
    return np.unique(
        -(deposit.centres if deposit.cells is None else deposit.cells)[:, 2], return_inverse=True
    )[1]
