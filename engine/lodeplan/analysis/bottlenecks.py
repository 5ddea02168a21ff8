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
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.model.network import Bound, bounds_of
from lodeplan.report.bottlenecks import SHARE_OF_BOUND, SHARE_OF_SPREAD, Bottleneck
from lodeplan.report.flowsheet import is_ratio
from lodeplan.report.risk import counted_scenarios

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
    counts &= ~np.isnan(miss)
    steps = np.array(
        [_steps(complex, outcome, b, limits[at], counts[:, at].T) for at, b in enumerate(bounds)]
    )
    full = (counts & (miss >= -steps)).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    saved = cost * (miss > HARD_TOLERANCE * size)  # the penalty, if no stream moves
    value = np.average(saved, axis=0, weights=_weights(complex, outcome))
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
            step=float(steps[at, period]),
        )
        for at, bound in enumerate(bounds)
        for period in np.flatnonzero(bound.active).tolist()
    )


def _steps(complex: Complex, outcome: Outcome, bound: Bound, limits: Floats, counts: Flags) -> Floats:
    """[period]. A grade goes by its spread: 1 % of 62 % iron is a long way, and 1 % of 5 % silica is not."""
    values = outcome.flows[bound.location, bound.quantity]
    if bound.location in complex.destinations:
        counts = counts & (outcome.flows[bound.location, "tonnes"] > ZERO_DIVISOR)
    varies = counts.any() and np.ptp(values[counts]) > HARD_TOLERANCE * np.abs(values[counts]).max()
    if varies and is_ratio(complex, bound.location, bound.quantity):
        return np.full(len(limits), SHARE_OF_SPREAD * values[counts].std())
    return np.asarray(SHARE_OF_BOUND * np.abs(limits))


def _weights(complex: Complex, outcome: Outcome) -> Floats:
    """Of each scenario in the objective."""
    count = outcome.scenarios.count
    weights = np.full(count, 1 / count)
    if downside := complex.downside:
        weights *= 1 - downside.weight
        weights[np.argsort(outcome.npv - outcome.penalty)] += downside.weight * downside.worst(count)
    return weights


def _value_with_streams(complex: Complex, outcome: Outcome, size: Floats, hard: Flags) -> Floats:
    """[bound, period]; NaN if one scenario is too large, or a formula fails beside the plan's streams."""
    slopes, unknown = count_levers(complex) * size.size, np.full(size.shape, np.nan)
    weights = _weights(complex, outcome)
    sample = np.random.default_rng(0).permutation(np.flatnonzero(weights))[: MOST_SLOPES // slopes]
    total, batch = np.zeros(size.shape), max(SLOPES_AT_ONCE // slopes, 1)
    for start in range(0, len(sample), batch):
        some = sample[start : start + batch]
        try:
            total += np.tensordot(weights[some], _dual_prices(respond(complex, outcome, some), size, hard), 1)
        except PlanError:
            return unknown
    return total / weights[sample].sum() if len(sample) else unknown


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
