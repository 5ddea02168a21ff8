"""Risk profiles: how each quantity spreads over the scenarios, period by period.

The web process imports this, so it loads no numba.
"""

import csv
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import SITE_TOTALS, STOCKPILE_PREFIXES, Complex, quantities_of, tolerance

if TYPE_CHECKING:
    from lodeplan.evaluate.reference.outcome import Outcome

MONEY = "$"
Flow = tuple[str, str]  # a location and a quantity


class RiskRow(NamedTuple):
    """`chance_met` is None in a period with no bound."""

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
    unit: str


class TargetRisk(NamedTuple):
    """One target, over all the periods in which it has a bound."""

    location: str
    quantity: str
    unit: str
    chance_met: float
    mean_miss: float  # when it is missed
    worst_period: int
    chance_met_then: float


def read_risk(text: str) -> dict[Flow, list[RiskRow]]:
    """By location and quantity. Early results have no `unit`."""
    profiles: dict[Flow, list[RiskRow]] = {}
    for row in csv.DictReader(io.StringIO(text, newline="")):
        flow = row["location"], row["quantity"]
        p10, p50, p90, mean = (float(row[key]) for key in ("p10", "p50", "p90", "mean"))
        low, high, met = (float(row[key]) if row[key] else None for key in RiskRow._fields[7:10])
        found = RiskRow(*flow, int(row["period"]), p10, p50, p90, mean, low, high, met, row.get("unit", ""))
        profiles.setdefault(flow, []).append(found)
    return profiles


def risk_rows(complex: Complex, outcome: "Outcome", flows: Sequence[Flow] = ()) -> list[RiskRow]:
    """A row for each period of the given flows, or of all, in their order."""
    rows = []
    for location, quantity in flows or outcome.flows:
        values = outcome.flows[location, quantity]
        target = complex.locations[location].targets.get(quantity)
        unit = unit_of(complex, location, quantity)
        spread = np.vstack([np.percentile(values, [10, 50, 90], axis=1), values.mean(axis=1)]) + 0.0  # no -0
        for period, (p10, p50, p90, mean) in enumerate(spread.T.tolist()):
            low, high = (target.min[period], target.max[period]) if target else (None, None)
            chance = _chance_met(values[period], low, high)
            rows.append(RiskRow(location, quantity, period + 1, p10, p50, p90, mean, low, high, chance, unit))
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


def target_risks(complex: Complex, outcome: "Outcome") -> list[TargetRisk]:
    """The likeliest to be missed come first."""
    risks = []
    for name, location in complex.locations.items():
        for quantity, target in location.targets.items():
            values = outcome.flows[name, quantity]
            bounds = dict(enumerate(zip(target.min, target.max, strict=True)))
            misses = {at: _misses(values[at], *pair) for at, pair in bounds.items() if pair != (None, None)}
            if not misses:
                continue
            met = {at: float(np.mean(miss == 0)) for at, miss in misses.items()}
            worst = min(misses, key=lambda at: (met[at], -misses[at].sum()))
            sizes = np.array(list(misses.values()))
            risks.append(
                TargetRisk(
                    location=name,
                    quantity=quantity,
                    unit=unit_of(complex, name, quantity),
                    chance_met=float(np.mean(sizes == 0)),
                    mean_miss=float(sizes.sum() / max(np.count_nonzero(sizes), 1)),
                    worst_period=worst + 1,
                    chance_met_then=met[worst],
                )
            )
    return sorted(risks, key=lambda risk: risk.chance_met)


def _chance_met(values: Floats, low: float | None, high: float | None) -> float | None:
    return None if low is None and high is None else float(np.mean(_misses(values, low, high) == 0))


def _misses(values: Floats, low: float | None, high: float | None) -> Floats:
    misses = np.zeros(len(values))
    if low is not None:
        misses += np.where(low - values > tolerance(low), low - values, 0)
    if high is not None:
        misses += np.where(values - high > tolerance(high), values - high, 0)
    return misses
