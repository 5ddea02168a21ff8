"""How sure a mean over scenarios is, given that scenarios share simulations."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri, stdtrit

from lodeplan.base.arrays import Floats, Integers

CONFIDENCE = 0.95
DRAWS = 4000


def confidence_interval(values: Floats, picks: Iterable[Integers]) -> tuple[float, float] | None:
    """For the mean of `values` [scenario]. `picks` has, for each source, every scenario's simulation.

    Each source's simulations are drawn again with replacement, and bring their scenarios along. Sources
    are independent, so their shifts of the mean add up. None if no source has two simulations.
    """
    rng, top, shifts = np.random.default_rng(0), (1 + CONFIDENCE) / 2, []
    for pick in picks:
        simulation = np.unique(pick, return_inverse=True)[1]
        sums, uses = np.bincount(simulation, values), np.bincount(simulation)
        if (count := len(uses)) > 1:
            drawn = rng.multinomial(count, np.full(count, 1 / count), DRAWS)
            # Few simulations understate their own spread, so it is widened as Student's t widens a normal.
            widening = np.sqrt(count / (count - 1)) * stdtrit(count - 1, top) / ndtri(top)
            shifts.append(widening * (drawn @ sums / (drawn @ uses) - values.mean()))
    if not shifts:
        return None
    low, high = values.mean() + np.quantile(np.sum(shifts, axis=0), [1 - top, top])
    return float(low), float(high)
