"""Cash, penalties and the objective."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference.cash_flow import CashFlow, cash_flow
from lodeplan.evaluate.reference.deliveries import deliveries
from lodeplan.evaluate.reference.network import Network
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import Complex, Location, tolerance
from lodeplan.model.formulas import Scope
from lodeplan.model.network import Bound, bounds_of
from lodeplan.model.plan import Plan, Purchases, Streams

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
    charged: Mapping[tuple[str, str], Flags]  # the same, for targets: a miss has a cost, or is a hard one
    applies: Mapping[tuple[str, str], Flags]  # the same, for targets that have `when`
    limits: Mapping[tuple[str, str, str], Floats]  # by `Bound.key`: [period, scenario]; NaN is no bound
    cash: CashFlow
    purchases: Purchases  # these two by investment: how many [period]
    serving: Purchases
    hard_misses: tuple[str, ...]

    def miss(self, bound: Bound) -> Floats:
        """[period, scenario]: negative where there is room, and NaN where the bound does not apply."""
        flow = bound.location, bound.quantity
        miss = bound.sign * (self.flows[flow] - self.limits[bound.key])
        return np.where(self.applies.get(flow, True), miss, np.nan)


@np.errstate(over="ignore", invalid="ignore")
def evaluate(complex: Complex, scenarios: Scenarios, plan: Plan, streams: Streams) -> Outcome:
    """Raises PlanError if a formula has no finite value, and ValueError if a decision is not allowed.

    A plan that closes early is valued over the periods that it has.
    """
    if plan.last_period and plan.last_period < complex.periods:
        complex, scenarios = complex.until(plan.last_period), scenarios.until(plan.last_period)
    shape, bounds = (complex.periods, scenarios.count), list(bounds_of(complex))
    flows: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(shape))
    charges: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(shape))
    applies: dict[tuple[str, str], Flags] = defaultdict(lambda: np.ones(shape, bool))
    operating, penalty, site = np.zeros(shape), np.zeros(scenarios.count), []
    hard_misses: list[str] = []
    delivered = deliveries(complex, scenarios, plan)
    network = Network(complex, scenarios, delivered, streams, plan.purchases)
    limits = {bound.key: network.given.limits(bound.limits, str(bound)) for bound in bounds}
    for period, scopes in enumerate(network.periods()):
        site.append(scopes["site"])
        for name, location in complex.locations.items():
            lines = cash_lines(location, scopes[name])
            operating[period] += sum(lines.values())
            for quantity, values in (scopes[name].values | lines).items():
                flows[name, quantity][period] = values
        for bound in (each for each in bounds if each.limits[period] is not None):
            scope, limit = scopes[bound.location], limits[bound.key][period]
            flow, miss = (bound.location, bound.quantity), miss_of(bound, scope, limit)
            if bound.when is not None:
                applies[flow][period] = ~np.isnan(miss)
            if bound.hard:
                missed = miss > tolerance(limit)
                charges[flow][period] += missed
                hard_misses += [_hard_miss(bound, scope, limit, miss, missed)] if missed.any() else []
            else:
                cost = np.fmax(miss, 0) * cost_of(bound, scope)
                penalty += bound.discount[period] * cost
                charges[flow][period] += cost
    cash = cash_flow(network.given, operating, site)
    cumulative = np.cumsum(cash.net * np.array(complex.discount(complex.discount_rate))[:, None], axis=0)
    if not np.isfinite(objective := complex.objective(cumulative[-1] - penalty)):
        raise PlanError("cash and penalties add up to no finite value; check the formulas' units")
    return Outcome(
        scenarios=scenarios,
        streams=streams,
        delivered=delivered,
        sent=dict(network.sent),
        objective=objective,
        npv=cumulative[-1],
        penalty=penalty,
        flows={**flows, ("site", "cash_flow"): cash.net, ("site", "cumulative_npv"): cumulative},
        charged={flow: cost >= LEAST_CHARGE for flow, cost in charges.items()},
        applies=dict(applies),
        limits=limits,
        cash=cash,
        purchases=network.given.bought,
        serving=network.given.serving,
        hard_misses=tuple(hard_misses),
    )


def cash_lines(location: Location, scope: Scope) -> dict[str, Floats]:
    return {line: scope.value(formula, f"the cash line '{line}'") for line, formula in location.cash.items()}


def miss_of(bound: Bound, scope: Scope, limit: Floats) -> Floats:
    """[scenario], as `Outcome.miss`."""
    miss = bound.sign * (scope.values[bound.quantity] - limit)
    if bound.when is None:
        return miss
    return np.where(scope.value(bound.when, f"the `when` of {bound.quantity}") != 0, miss, np.nan)


def cost_of(bound: Bound, scope: Scope) -> Floats:
    return scope.value(bound.cost, f"the cost of missing the {bound.side} of {bound.quantity}")


def _hard_miss(bound: Bound, scope: Scope, limit: Floats, miss: Floats, missed: Flags) -> str:
    worst = np.where(missed, miss, 0).argmax()
    return (
        f"{bound.location}: {bound.quantity} misses its hard {bound.side} of {limit[worst]:,.10g} in period "
        f"{scope.period}, in {missed.sum()} of {scope.count} scenarios; the worst value is "
        f"{scope.values[bound.quantity][worst]:,.10g}"
    )
