"""Cash, penalties and the objective."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference.deliveries import deliveries
from lodeplan.evaluate.reference.network import Network
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import Complex, Target, tolerance
from lodeplan.model.definition.syntax import Formula
from lodeplan.model.formulas import Scope
from lodeplan.model.plan import Plan, Streams

LEAST_CHARGE = 0.005  # less is a cost by the tonne, on the dust that rounding leaves in an empty place


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a plan does in a set of scenarios."""

    scenarios: Scenarios
    streams: Streams
    delivered: Mapping[tuple[str, str], Floats]  # (mine, receiver): [period, mass, scenario]
    sent: Mapping[tuple[str, str], Floats]  # (from, to), for every arc: mean tonnes [period of sending]
    objective: float
    npv: Floats  # [scenario]
    penalty: Floats  # [scenario]
    flows: Mapping[tuple[str, str], Floats]  # (location, quantity): [period, scenario]
    charged: Mapping[
        tuple[str, str], Flags
    ]  # the same, for targets: a miss has a cost, or is of a hard bound
    hard_misses: tuple[str, ...]


@np.errstate(over="ignore", invalid="ignore")
def evaluate(complex: Complex, scenarios: Scenarios, plan: Plan, streams: Streams) -> Outcome:
    """Raises PlanError if a formula has no finite value, and ValueError if a decision is not allowed."""
    shape = (complex.periods, scenarios.count)
    flows: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(shape))
    charged: dict[tuple[str, str], Flags] = defaultdict(lambda: np.zeros(shape, bool))
    cash, penalty = np.zeros(shape), np.zeros(scenarios.count)
    hard_misses: list[str] = []
    delivered = deliveries(complex, scenarios, plan)
    network = Network(complex, scenarios, delivered, streams)
    for period, scopes in enumerate(network.periods()):
        for name, location in complex.locations.items():
            scope = scopes[name]
            lines = {
                line: scope.value(formula, f"the cash line '{line}'")
                for line, formula in location.cash.items()
            }
            cash[period] += sum(lines.values())
            for quantity, values in (scope.values | lines).items():
                flows[name, quantity][period] = values
            for quantity, target in location.targets.items():
                if target.hard:
                    hard_misses += _hard_misses(scope, quantity, target)
                    for _, bound, miss, _ in _misses(scope, quantity, target):
                        charged[name, quantity][period] |= miss > tolerance(bound)
                else:
                    cost = _penalty(scope, quantity, target)
                    penalty += complex.discount(target.risk_discount_rate)[period] * cost
                    charged[name, quantity][period] = cost >= LEAST_CHARGE
    cumulative = np.cumsum(cash * np.array(complex.discount(complex.discount_rate))[:, None], axis=0)
    if not np.isfinite(objective := float(np.mean(cumulative[-1] - penalty))):
        raise PlanError("cash and penalties add up to no finite value; check the formulas' units")
    return Outcome(
        scenarios=scenarios,
        streams=streams,
        delivered=delivered,
        sent=dict(network.sent),
        objective=objective,
        npv=cumulative[-1],
        penalty=penalty,
        flows={**flows, ("site", "cash_flow"): cash, ("site", "cumulative_npv"): cumulative},
        charged=dict(charged),
        hard_misses=tuple(hard_misses),
    )


def _misses(
    scope: Scope, quantity: str, target: Target
) -> Iterator[tuple[str, float, Floats, Formula | None]]:
    """For each bound that the period has: its side, its value, the miss by scenario and its cost."""
    values = scope.values[quantity]
    if (low := target.min[scope.period - 1]) is not None:
        yield "min", low, np.maximum(low - values, 0), target.under
    if (high := target.max[scope.period - 1]) is not None:
        yield "max", high, np.maximum(values - high, 0), target.over


def _penalty(scope: Scope, quantity: str, target: Target) -> Floats:
    penalty = np.zeros(scope.count)
    for side, _, miss, cost in _misses(scope, quantity, target):
        assert cost is not None, "a checked definition has a cost for each soft bound"
        penalty += miss * scope.value(cost, f"the cost of missing the {side} of {quantity}")
    return penalty


def _hard_misses(scope: Scope, quantity: str, target: Target) -> Iterator[str]:
    for side, bound, miss, _ in _misses(scope, quantity, target):
        if missed := np.count_nonzero(miss > tolerance(bound)):
            worst = scope.values[quantity][miss.argmax()]
            yield (
                f"{scope.location}: {quantity} misses its hard {side} of {bound:,.10g} in period "
                f"{scope.period}, in {missed} of {scope.count} scenarios; the worst value is {worst:,.10g}"
            )
