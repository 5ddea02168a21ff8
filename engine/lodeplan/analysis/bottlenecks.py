"""Why this plan? What each target costs in each period, and what more room would be worth.

Schedule and policy are kept, and the streams are free to use the room. In each scenario that is a small
linear programme around the plan's own streams, and the value of room is its dual price. So a plant that a
stockpile fills exactly has a value although it pays no penalty, and so has a hard target.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference import Outcome
from lodeplan.evaluate.reference.response import Response, count_levers, misses, respond
from lodeplan.model.complex import HARD_TOLERANCE, Complex
from lodeplan.model.network import bounds_of
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.risk import counted_scenarios

FULL = 0.01  # of the bound: with less to spare, a target counts as full
REACH = 0.02  # how far a share may move: enough to close what the search left, and still nearly linear
MOST_SLOPES = 6_000_000  # in all; past this, a sample of the scenarios stands for the rest
SLOPES_AT_ONCE = 500_000
NOISE = 1e-7  # a slope below this, in bounds for a whole share, is rounding


def bottlenecks(complex: Complex, outcome: Outcome) -> tuple[Bottleneck, ...]:
    """A row for each side of each target, in each period in which it has a bound."""
    if not (bounds := list(bounds_of(complex))):
        return ()
    limits = np.array([outcome.limits[bound.key].mean(axis=1) for bound in bounds])
    size = np.fmax(np.abs(limits), 1)
    hard = np.broadcast_to(np.array([bound.hard for bound in bounds])[:, None], limits.shape)
    miss, cost = misses(complex, outcome)
    penalty = (np.fmax(miss, 0) * cost).mean(axis=0)
    counts = np.stack(
        [counted_scenarios(complex, outcome, (b.location, b.quantity)).T for b in bounds], axis=1
    )
    full = (counts & (miss >= -FULL * np.abs(limits))).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    value = (cost * (miss > HARD_TOLERANCE * size)).mean(axis=0)  # the penalty saved, if no stream moves
    if count_levers(complex):  # a sample may lack the few scenarios that pay
        value = np.maximum(value, _value_with_streams(complex, outcome, size, hard))
    # Only another schedule or policy could use such room, and a zero would say that none can.
    value = np.where((full > 0) & (value == 0), np.nan, value)
    return tuple(
        Bottleneck(
            location=bound.location,
            quantity=bound.quantity,
            period=period + 1,
            side=bound.side,
            bound=float(limits[at, period]),
            penalty=float(penalty[at, period]),
            value_of_room=float(value[at, period]),
            chance_full=float(full[at, period]),
        )
        for at, bound in enumerate(bounds)
        for period in np.flatnonzero(bound.active).tolist()
    )


def _value_with_streams(complex: Complex, outcome: Outcome, size: Floats, hard: Flags) -> Floats:
    """[bound, period]; NaN if one scenario is too large, or a formula fails beside the plan's streams."""
    slopes, unknown = count_levers(complex) * size.size, np.full(size.shape, np.nan)
    sample = np.random.default_rng(0).permutation(outcome.scenarios.count)[: MOST_SLOPES // slopes]
    total, batch = np.zeros(size.shape), max(SLOPES_AT_ONCE // slopes, 1)
    for start in range(0, len(sample), batch):
        try:
            total += _dual_prices(respond(complex, outcome, sample[start : start + batch]), size, hard).sum(0)
        except PlanError:
            return unknown
    return total / len(sample) if len(sample) else unknown


def _dual_prices(response: Response, size: Floats, hard: Flags) -> Floats:
    """[scenario, bound, period]. The unknowns are the levers, then each soft target's miss."""
    # A bound that is only just met gets a little room first, or its price might be that of *less* room.
    miss = response.miss / size - HARD_TOLERANCE
    miss = np.where(hard, np.minimum(miss, -HARD_TOLERANCE), miss)
    slope = np.nan_to_num(response.miss_slope / size[..., None])
    slope[np.abs(slope) < NOISE] = 0
    least, most = np.maximum(response.least, -REACH), np.minimum(response.most, REACH)
    in_reach = miss + REACH * np.abs(slope).sum(axis=3) > 0
    if not in_reach.any():
        return np.zeros(miss.shape)

    rows = sparse.block_diag([sparse.csr_array(own[near]) for own, near in zip(slope, in_reach, strict=True)])
    price = np.maximum(response.cost * size, 0)[in_reach]
    allowed = np.where(np.broadcast_to(hard, miss.shape)[in_reach], 0, np.inf)
    money = np.abs(response.gain_slope).mean() or 1.0
    stretch = 1e-3 / HARD_TOLERANCE  # so that the solver's own tolerance is well inside that little room
    solved = linprog(
        np.r_[-response.gain_slope.ravel(), price] / money,
        A_ub=sparse.hstack([rows, -sparse.identity(len(price))]),
        b_ub=-miss[in_reach] * stretch,
        bounds=np.c_[np.r_[least.ravel(), np.zeros(len(price))], np.r_[most.ravel(), allowed]] * stretch,
        method="highs-ds",
    )
    prices = np.zeros(miss.shape)
    prices[in_reach] = np.maximum(-solved.ineqlin.marginals, 0) * money if solved.success else np.nan
    return prices / size
