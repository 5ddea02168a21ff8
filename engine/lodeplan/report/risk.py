"""Risk profiles: how each quantity spreads over the scenarios, period by period.

The web process imports this, so it loads no numba.
"""

import csv
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.complex import (
    MASS_PER_GRADE,
    SITE_TOTALS,
    STOCKPILE_PREFIXES,
    Complex,
    quantities_of,
    tolerance,
)
from lodeplan.model.definition.syntax import ZERO_DIVISOR

if TYPE_CHECKING:
    from lodeplan.evaluate.reference.outcome import Outcome

MONEY = "$"
GRADE_UNITS = {quantities_of("", unit)["_grade"] for unit in MASS_PER_GRADE}
SOFT_TOLERANCE = 1e-4  # of a soft bound. A smaller miss is what the search left over, and no risk
Flow = tuple[str, str]  # a location and a quantity


class RiskRow(NamedTuple):
    """`chance_met` is None in a period with no bound, or with no scenario that counts."""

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
    scenarios: int | None = None  # how many count. Early results do not say, and counted all
    judged: int | None = None  # of those, in how many a target applies


class TargetRisk(NamedTuple):
    """One target, over the scenarios that count in the periods in which it has a bound."""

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
        unit, count = row.get("unit", ""), int(row["scenarios"]) if row.get("scenarios") else None
        judged = int(row["judged"]) if row.get("judged") else None
        found = RiskRow(*flow, int(row["period"]), p10, p50, p90, mean, low, high, met, unit, count, judged)
        profiles.setdefault(flow, []).append(found)
    return profiles


def has_target(rows: Sequence[RiskRow]) -> bool:
    return any(row.min_target is not None or row.max_target is not None for row in rows)


def chance_met(rows: Sequence[RiskRow]) -> float | None:
    """Over all the periods of one quantity, as `TargetRisk` has it."""
    judged = [
        (row.chance_met, row.judged or row.scenarios or 1) for row in rows if row.chance_met is not None
    ]
    return sum(met * count for met, count in judged) / sum(count for _, count in judged) if judged else None


def risk_rows(complex: Complex, outcome: "Outcome", flows: Sequence[Flow] = ()) -> list[RiskRow]:
    """A row for each period of the given flows, or of all, in their order."""
    rows = []
    for flow in flows or outcome.flows:
        location, quantity = flow
        values, counts = outcome.flows[flow], counted_scenarios(complex, outcome, flow)
        target, unit = complex.locations[location].targets.get(quantity), unit_of(complex, *flow)
        misses = _misses(complex, outcome, flow) if target else {}
        spread = _spread(values)
        for at in np.flatnonzero(~counts.all(axis=1)).tolist():
            spread[at] = _spread(values[at, counts[at]]) if counts[at].any() else 0
        for at, (p10, p50, p90, mean) in enumerate(spread.tolist()):
            low, high = (_mean_limit(outcome, (*flow, side), at) for side in ("min", "max"))
            met, count = float(np.mean(misses[at] == 0)) if at in misses else None, int(counts[at].sum())
            judged = len(misses[at]) if at in misses else None
            rows.append(RiskRow(*flow, at + 1, p10, p50, p90, mean, low, high, met, unit, count, judged))
    return rows


def _mean_limit(outcome: "Outcome", key: tuple[str, str, str], period: int) -> float | None:
    """A bound differs by scenario only if it reads a file of parameters."""
    if key not in outcome.limits or np.isnan(limit := outcome.limits[key][period]).any():
        return None
    return float(limit.mean() if np.ptp(limit) else limit[0])


def _spread(values: Floats) -> Floats:
    """P10, P50, P90 and the mean, in place of the last axis."""
    figures = [*np.percentile(values, [10, 50, 90], axis=-1), values.mean(axis=-1)]
    return np.asarray(np.stack(figures, axis=-1) + 0.0)  # no -0


def counted_scenarios(complex: Complex, outcome: "Outcome", flow: Flow) -> Flags:
    """[period, scenario]. An empty location has no grade, so it counts only if a miss is charged there."""
    if (tonnes := tonnes_behind(complex, outcome, flow)) is None:
        return np.ones(outcome.flows[flow].shape, bool)
    return np.asarray((tonnes > ZERO_DIVISOR) | outcome.charged.get(flow, False))


def tonnes_behind(complex: Complex, outcome: "Outcome", flow: Flow) -> Floats | None:
    """[period, scenario]: the tonnes that have this grade. None if the quantity is no grade."""
    location, quantity = flow
    for prefix in STOCKPILE_PREFIXES if location in complex.stockpiles else ("",):
        attribute = quantity.removeprefix(prefix).removesuffix("_grade")
        if quantity == f"{prefix}{attribute}_grade" and complex.attributes.get(attribute) in MASS_PER_GRADE:
            return None if location == "site" else outcome.flows[location, f"{prefix}tonnes"]
    return None


def unit_of(complex: Complex, location: str, quantity: str) -> str:
    """Such as "t", "g/t" or the currency. Formulas and `sum` attributes declare none, so theirs is empty."""
    if quantity in complex.locations[location].cash or (location == "site" and quantity in SITE_TOTALS):
        return complex.currency or MONEY
    if location == "site":
        return ""
    units = {"tonnes": "t"}
    for attribute, unit in complex.attributes.items():
        units |= quantities_of(attribute, unit)
    prefixes = STOCKPILE_PREFIXES if location in complex.stockpiles else ("",)
    return {prefix + name: unit for prefix in prefixes for name, unit in units.items()}.get(quantity, "")


def target_risks(complex: Complex, outcome: "Outcome") -> list[TargetRisk]:
    """The likeliest to be missed come first. One that never applies is left out."""
    risks = []
    for name, location in complex.locations.items():
        for quantity in location.targets:
            if not (misses := _misses(complex, outcome, (name, quantity))):
                continue
            met = {at: float(np.mean(miss == 0)) for at, miss in misses.items()}
            worst = min(misses, key=lambda at: (met[at], -misses[at].sum()))
            sizes = np.concatenate(list(misses.values()))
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


def target_misses(complex: Complex, outcome: "Outcome", flow: Flow) -> Floats:
    """[period, scenario]: 0 where a target counts as met, and NaN where it does not apply or count."""
    hard, values = complex.locations[flow[0]].targets[flow[1]].hard, outcome.flows[flow]
    misses = np.full(values.shape, np.nan)
    for sign, side in (-1, "min"), (1, "max"):
        if (bound := outcome.limits.get((*flow, side))) is not None:
            miss = sign * (values - bound)
            met = (miss <= tolerance(bound)) | (miss < (0 if hard else SOFT_TOLERANCE * np.abs(bound)))
            misses = np.fmax(misses, np.where(met, 0, miss))
    return np.where(
        counted_scenarios(complex, outcome, flow) & outcome.applies.get(flow, True), misses, np.nan
    )


def _misses(complex: Complex, outcome: "Outcome", flow: Flow) -> dict[int, Floats]:
    """For each period in which a target applies, from 0: the miss in each scenario that counts."""
    misses = (each[~np.isnan(each)] for each in target_misses(complex, outcome, flow))
    return {at: each for at, each in enumerate(misses) if len(each)}
