"""Whether a plan stops because its periods run out, with rock left that would pay."""

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.numbers import counted, number
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.case import Case
from lodeplan.model.pillars import clashing
from lodeplan.model.plan import Plan
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.report.ending import CUT_SHORT

BUSY = 0.4  # of a mine's mean tonnes in a period of work: with less at the end, it is running out
WORTH_TELLING = 0.02  # of the NPV; the estimate is too rough for less


def horizon_warnings(case: Case, plan: Plan, outcome: Outcome, values: Floats) -> list[str]:
    """`values` are the blocks' in the linear model."""
    complex = case.complex
    period = np.concatenate([plan[name].period for name in complex.mines])
    last, cash = int(period.max(initial=0)), outcome.flows["site", "cash_flow"].mean(axis=1)
    # Where sales lag, mining stops that much before the horizon.
    delay = sum(max([0, *(o.delay for o in complex.outlets(name).values())]) for name in complex.flow_order())
    if (
        case.minelib
        or complex.horizon  # it closes early
        or not last
        or (last < complex.periods and (last + delay < complex.periods or cash[-1] <= 0))
    ):
        return []

    busy = np.zeros(len(period), bool)
    for name, rows in mine_rows(case):
        mined = outcome.flows[name, "tonnes"].mean(axis=1)
        busy[rows] = mined[last - 1] > 0 and mined[last - 1] >= BUSY * mined[mined > 0].mean()
    tonnes = np.concatenate(
        [case.optimization.rock[name].values["tonnes"].mean(axis=1) for name in complex.mines]
    )
    ore = np.where(values > 0, tonnes, 0)
    rate = np.bincount(period, ore)[1:][-2:].max()
    if not (rate and busy.any()):
        return []

    # Block values know no fixed cost, step or late price. Further periods lose to those what the last did.
    overhead = max(values[period == last].sum() - cash[last - 1], 0)
    left = _paying_rock(case, busy & (period == 0), period > 0, values - overhead * ore / rate)
    periods = max(ore[left].sum() / rate, 1)
    gain = values[left].sum() - overhead * periods
    gain *= complex.discount(complex.discount_rate)[-1] / (1 + complex.discount_rate) ** ((periods + 1) / 2)
    if gain <= WORTH_TELLING * abs(outcome.npv.mean()):
        return []
    roughly = number(float(f"{ore[left].sum():.2g}"))
    return [
        f"The horizon of {counted(complex.periods, 'period')} {CUT_SHORT}: roughly {roughly} t of "
        "paying rock is left in the ground. Raise `periods` to see what it adds."
    ]


def _paying_rock(case: Case, unmined: Flags, mined: Flags, values: Floats) -> Flags:
    """The best pit of these blocks, with what lags delay past the horizon, but not what a rule bars."""
    rules, periods = case.rules, case.complex.periods
    by_lags = np.zeros_like(rules.earliest)
    raise_earliest(rules.needs, rules.order, by_lags, periods, np.full_like(by_lags, -1))
    barred = (rules.earliest >= periods) & (by_lags < periods) | clashing(rules.clashes, mined)
    values = np.where(barred, -1 - values.clip(0).sum(), values)
    pit = unmined.copy()
    pit[unmined] = maximum_closure(rules.needs, np.flatnonzero(unmined), values[unmined])
    return pit
