"""Whole purchases that keep an investment's rules: some to begin with, and their neighbours."""

from collections.abc import Iterator

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.complex import Complex
from lodeplan.model.definition.finance import Investment
from lodeplan.model.plan import Purchases


def ample(complex: Complex) -> Purchases | None:
    """All that may be bought, as early as may be, and shared out so that what wears out is replaced."""
    purchases = {}
    for name, investment in complex.investments.items():
        purchases[name] = bought = np.zeros(complex.periods)
        when = np.flatnonzero(investment.may_buy(complex.periods))[:: investment.life or complex.periods]
        np.add.at(bought, np.resize(when, investment.most * bool(len(when))), 1)
    return purchases or None


def open_periods(investment: Investment, periods: int, held: int) -> Flags:
    """[period]: those whose purchases may change."""
    return investment.may_buy(periods) & (np.arange(periods) >= held)


def purchases_until(complex: Complex, purchases: Purchases | None, last: int) -> Purchases | None:
    """For another last period. What must be bought, and is cut off, is bought as late as may be."""
    fitted = {}
    for name, own in (purchases or {}).items():
        investment, fitted[name] = complex.investments[name], np.r_[own, np.zeros(last)][:last]
        if (short := investment.least - fitted[name].sum()) > 0:
            fitted[name][np.flatnonzero(investment.may_buy(last))[-1]] += short
    return fitted or None


def neighbours(investment: Investment, bought: Floats, held: int) -> Iterator[Floats]:
    """One fewer, one a step later or sooner, and one more."""
    periods, unit = np.flatnonzero(open_periods(investment, len(bought), held)), np.eye(len(bought))
    for at in np.flatnonzero(bought[periods])[::-1]:
        fewer = bought - unit[periods[at]]
        if bought.sum() > investment.least:
            yield fewer
        yield from (fewer + unit[periods[to]] for to in (at + 1, at - 1) if 0 <= to < len(periods))
    if bought.sum() < investment.most:
        yield from (bought + unit[period] for period in periods if period + investment.lead < len(bought))
