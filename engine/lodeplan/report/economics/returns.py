"""Rates of return, payback and peak funding, from cash flows that are [period, scenario]."""

import numpy as np

from lodeplan.base.arrays import Floats

LEAST_RATE, MOST_RATE = -0.99, 100.0
_STEPS, _HALVINGS = 1000, 40  # a step is under 1 % of 1 + rate; two rates within one are missed


def rates_of_return(cash: Floats, years: Floats) -> list[list[float]]:
    """For each scenario, every rate at which its NPV changes sign, from the lowest."""

    def factors(growth: Floats) -> Floats:
        """[rate, period], from log(1 + rate). Each row is scaled, which keeps the NPV's sign."""
        powers = -np.outer(growth, years)
        return np.asarray(np.exp(powers - powers.max(axis=1, keepdims=True)))

    grid = np.linspace(np.log1p(LEAST_RATE), np.log1p(MOST_RATE), _STEPS)
    cash = np.where(np.abs(cash) > 1e-9 * np.abs(cash).max(axis=0), cash, 0)  # dust would add a rate
    signs = np.sign(factors(grid) @ cash)
    step, scenario = np.nonzero(signs[1:] * signs[:-1] < 0)
    low, high = grid[step], grid[step + 1]
    for _ in range(_HALVINGS if len(step) else 0):
        middle = (low + high) / 2
        same = np.sign((factors(middle) * cash.T[scenario]).sum(axis=1)) == signs[step, scenario]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    rates: list[list[float]] = [[] for _ in cash.T]
    for at, rate in zip(scenario.tolist(), np.expm1((low + high) / 2).tolist(), strict=True):
        rates[at].append(rate)
    return rates


def payback(cash: Floats, lengths: Floats) -> Floats:
    """[scenario]: the years until the undiscounted sum is last below zero, or infinity if it ends there.

    Within a period, cash comes evenly.
    """
    total = np.cumsum(cash, axis=0)
    years = np.where(total[-1] < 0, np.inf, 0.0)
    for scenario in np.flatnonzero((total < 0).any(axis=0) & (total[-1] >= 0)):
        last = np.flatnonzero(total[:, scenario] < 0)[-1]
        share = -total[last, scenario] / cash[last + 1, scenario]
        years[scenario] = lengths[: last + 1].sum() + share * lengths[last + 1]
    return years


def peak_funding(cash: Floats) -> Floats:
    """[scenario]: the most that has gone out and not yet come back, at a period's end."""
    return np.asarray(np.maximum(-np.cumsum(cash, axis=0).min(axis=0), 0))
