"""How cash and targets respond to small changes of the streams, scenario by scenario."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.reference.cash_flow import cash_flow
from lodeplan.evaluate.reference.network import Network
from lodeplan.evaluate.reference.outcome import Outcome, cash_lines, cost_of, miss_of
from lodeplan.model.complex import Complex
from lodeplan.model.network import bounds_of
from lodeplan.model.plan import Streams, choices

NUDGE = 1e-6  # of a share

Arc = tuple[str, str, str]


class Response(NamedTuple):
    """A lever moves some of an outlet's mass, in one period, from its largest part to another part."""

    miss: Floats  # [scenario, bound, period]: negative where there is room, NaN where there is no limit
    cost: Floats  # [scenario, bound, period]: of one unit of miss, discounted
    miss_slope: Floats  # [scenario, bound, period, lever]
    gain_slope: Floats  # [scenario, lever]: of the objective, with every miss at its present cost left out
    least: Floats  # these two, [scenario, lever]: how far a lever can move
    most: Floats


def count_levers(complex: Complex) -> int:
    return complex.periods * sum(len(arcs) - 1 + _keeps(complex, arcs) for arcs in choices(complex))


def misses(complex: Complex, outcome: Outcome) -> tuple[Floats, Floats]:
    """`Response.miss` and `Response.cost`, in every scenario."""
    _, miss, cost = _run(complex, outcome, np.arange(outcome.scenarios.count), outcome.streams)
    return miss, cost


def respond(complex: Complex, outcome: Outcome, scenarios: Integers) -> Response:
    """Each scenario is run as it is, and once more with each lever nudged."""
    levers = count_levers(complex)
    least, most = np.zeros((2, len(scenarios), levers))
    streams: dict[Arc, Floats] = {}
    lever, each = 0, np.arange(len(scenarios))
    for arcs in choices(complex):
        nothing = np.zeros((complex.periods, outcome.scenarios.count))
        parts = np.array([outcome.streams.get(arc, nothing)[:, scenarios] for arc in arcs])
        if _keeps(complex, arcs):
            parts = np.concatenate([parts, np.maximum(1 - parts.sum(axis=0, keepdims=True), 0)])
        nudged = np.repeat(parts[..., None], levers + 1, axis=3)  # [part, period, scenario, run]
        for period, largest in enumerate(parts.argmax(axis=0)):
            for step in range(1, len(parts)):
                other = (largest + step) % len(parts)
                nudged[other, period, each, lever + 1] += NUDGE
                nudged[largest, period, each, lever + 1] -= NUDGE
                least[:, lever] = -parts[other, period, each]
                most[:, lever] = parts[largest, period, each] / (len(parts) - 1)
                lever += 1
        streams |= dict(zip(arcs, nudged.reshape(len(parts), complex.periods, -1), strict=False))

    cash, miss, cost = (
        np.moveaxis(values.reshape(len(scenarios), levers + 1, *values.shape[1:]), 1, -1)
        for values in _run(complex, outcome, np.repeat(scenarios, levers + 1), streams)
    )
    # A cost may itself follow the streams, as when it is by the tonne.
    dearer = (np.fmax(miss[..., 1:], 0) * (cost[..., 1:] - cost[..., :1])).sum(axis=(1, 2))
    gain_slope = (cash[:, 1:] - cash[:, :1] - dearer) / NUDGE
    return Response(
        miss[..., 0], cost[..., 0], (miss[..., 1:] - miss[..., :1]) / NUDGE, gain_slope, least, most
    )


def _keeps(complex: Complex, arcs: list[Arc]) -> bool:
    return arcs[0][0] in complex.stockpiles


def _run(
    complex: Complex, outcome: Outcome, scenarios: Integers, streams: Streams
) -> tuple[Floats, Floats, Floats]:
    """The NPV [run], and the misses and their costs [run, bound, period]. `scenarios` has each run's."""
    parameters = {name: paths[:, scenarios] for name, paths in outcome.scenarios.parameters.items()}
    runs = replace(outcome.scenarios, count=len(scenarios), parameters=parameters)
    delivered = {route: mass.take(scenarios, axis=2) for route, mass in outcome.delivered.items()}
    bounds = list(bounds_of(complex))
    network = Network(complex, runs, delivered, streams, outcome.purchases)
    operating, site = np.zeros((complex.periods, runs.count)), []
    miss, cost = np.full((len(bounds), *operating.shape), np.nan), np.zeros((len(bounds), *operating.shape))
    for period, scopes in enumerate(network.periods()):
        site.append(scopes["site"])
        for name, location in complex.locations.items():
            operating[period] += sum(cash_lines(location, scopes[name]).values())
        for at, bound in enumerate(bounds):
            if bound.limits[period] is not None:
                scope = scopes[bound.location]
                miss[at, period] = miss_of(bound, scope, outcome.limits[bound.key][period, scenarios])
                cost[at, period] = 0 if bound.hard else bound.discount[period] * cost_of(bound, scope)
    npv = complex.discount(complex.discount_rate) @ cash_flow(network.given, operating, site).net
    return npv, np.moveaxis(miss, 2, 0), np.moveaxis(cost, 2, 0)
