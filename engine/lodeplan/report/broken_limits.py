"""The hard targets that a plan misses. No cost is charged for them, so its figures do not show it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lodeplan.base.numbers import counted, number
from lodeplan.model.complex import tolerance
from lodeplan.model.network import bounds_of
from lodeplan.report.notation import Notation
from lodeplan.report.valued_plan import ValuedPlan


def broken_limits(result: ValuedPlan) -> Iterator[dict[str, Any]]:
    """Each bound once, with its worst miss: on the optimization simulations, or else in validation."""
    outcomes = {"optimization": result.optimization, "validation": result.validation}
    for bound in (each for each in bounds_of(result.case.complex) if each.hard):
        for simulations, outcome in outcomes.items():
            if outcome is None or not outcome.hard_misses:
                continue
            values = outcome.flows[bound.location, bound.quantity]
            miss, limit = outcome.miss(bound), outcome.limits[bound.key]
            if (missed := miss > tolerance(limit)).any():
                period, scenario = np.unravel_index(np.where(missed, miss, 0).argmax(), miss.shape)
                yield {
                    "location": bound.location,
                    "quantity": bound.quantity,
                    "side": bound.side,
                    "simulations": simulations,
                    "periods": int(missed.any(axis=1).sum()),
                    "worst_period": int(period) + 1,
                    "bound": float(limit[period, scenario]),
                    "worst": float(values[period, scenario]),
                }
                break


def describe_limits(summary: Mapping[str, Any]) -> list[str]:
    """A sentence for each of a summary's `broken_limits`."""
    return [_sentence(limit, Notation.stored(summary)) for limit in summary.get("broken_limits", ())]


def _sentence(limit: Mapping[str, Any], notation: Notation) -> str:
    worst, bound = number(limit["worst"]), number(limit["bound"])
    if worst == bound:  # rounding would hide the miss
        worst, bound = f"{limit['worst']:,.10g}", f"{limit['bound']:,.10g}"
    plan = "In validation, the plan" if limit["simulations"] == "validation" else "The plan"
    return (
        f"{plan} breaks the hard {limit['side']} of {limit['quantity']} at {limit['location']} in "
        f"{counted(limit['periods'], 'period')}: at worst {worst} against {bound}, "
        f"in {notation.period(limit['worst_period'])}."
    )
