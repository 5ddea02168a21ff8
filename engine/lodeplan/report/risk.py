"""Risk profiles: how each quantity spreads over the scenarios, period by period."""

from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.definition.model import SITE_TOTALS, STOCKPILE_PREFIXES, Complex, quantities_of
from lodeplan.evaluate.reference.outcome import Outcome, tolerance

MONEY = "$"


class RiskRow(NamedTuple):
    """A row of risk.csv. `chance_met` is None in a period with no bound."""

    location: str
    quantity: str
    period: int
    p10: float
    p50: float
    p90: float
    mean: float
    min_target: float | None
    max_target: float | None
    chance_met: float | None


def risk_rows(complex: Complex, outcome: Outcome) -> list[RiskRow]:
    """A row for each period of each of the outcome's flows, in their order."""
    rows = []
    for (location, quantity), values in outcome.flows.items():
        target = complex.locations[location].targets.get(quantity)
        spread = np.vstack([np.percentile(values, [10, 50, 90], axis=1), values.mean(axis=1)]) + 0.0  # no -0
        for period, (p10, p50, p90, mean) in enumerate(spread.T.tolist()):
            low, high = (target.min[period], target.max[period]) if target else (None, None)
            chance = _chance_met(values[period], low, high)
            rows.append(RiskRow(location, quantity, period + 1, p10, p50, p90, mean, low, high, chance))
    return rows


def unit_of(complex: Complex, location: str, quantity: str) -> str:
    """Such as "t", "g/t" or "$". It is empty for formulas and `sum` attributes, which declare none."""
    if quantity in complex.locations[location].cash or (location == "site" and quantity in SITE_TOTALS):
        return MONEY
    if location == "site":
        return ""
    units = {"tonnes": "t"}
    for attribute, unit in complex.attributes.items():
        units |= quantities_of(attribute, unit)
    prefixes = STOCKPILE_PREFIXES if location in complex.stockpiles else ("",)
    return {prefix + name: unit for prefix in prefixes for name, unit in units.items()}.get(quantity, "")


def _chance_met(values: Floats, low: float | None, high: float | None) -> float | None:
    if low is None and high is None:
        return None
    met = np.ones(len(values), bool)
    if low is not None:
        met &= low - values <= tolerance(low)
    if high is not None:
        met &= values - high <= tolerance(high)
    return float(met.mean())
