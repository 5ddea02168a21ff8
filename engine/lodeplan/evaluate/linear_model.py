"""A linear stand-in for the complex, from which groups and the first plan are made.

Each route is priced at the blend that it would get, passed straight on through every stockpile.
No reported figure comes from here.
"""

from operator import mul
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.blocks import Blocks, sample_of
from lodeplan.evaluate.compiled.graph import calculate
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.model.case import Scenarios

NUDGE = 1e-4
HARD_COST = 1e15


class LinearModel(NamedTuple):
    """A resource is an upper bound on something that adds up. The last is the tonnes mined, with no limit."""

    value: Floats  # [material, option, mass]
    use: Floats  # [resource, material, option, mass]
    capacity: Floats  # [resource, period]
    blend_cost: Floats  # [material, mass]: the most that a unit can add to the penalty on a grade or ratio


def linear_model(
    period: PeriodGraph, scenarios: Scenarios, blocks: Blocks, sample: int, rng: np.random.Generator
) -> LinearModel:
    """From so many blocks of each material."""
    probe, bounds, periods = _Probe(period, scenarios), period.bounds, period.complex.periods
    shape = (*blocks.route.shape, blocks.mass.shape[1])
    slopes, adds_up = np.zeros((1 + 2 * len(bounds), *shape)), np.ones(len(bounds), bool)
    misses, penalties = slice(1, 1 + len(bounds)), slice(1 + len(bounds), None)
    # Fixed costs favour a large feed and caps a small one, so each route is judged at its best.
    batches = np.geomspace(1, max(len(blocks.mine) / periods, 1), 3)
    for material, options in enumerate(blocks.options):
        where = sample_of(blocks, material, np.ones(len(blocks.mine), bool), sample, rng)
        if not where.size:
            continue
        mass, routes = blocks.mass[where[0], :, where[1]], blocks.route[material, :options]
        alone = np.array(
            [np.max([probe(route, mass * n)[0] / n for n in batches], axis=0) for route in routes]
        )
        for option, route in enumerate(routes):
            lead = alone[option] - alone.max(axis=0)
            blend = mass[lead >= np.quantile(lead, 0.95)].mean(axis=0)
            blend *= batches[np.argmax(probe(route, np.outer(batches, blend))[0] / batches)]
            nudges = NUDGE * np.where(blend != 0, np.abs(blend), np.abs(mass).max(axis=0) + 1)
            effects = probe(route, np.vstack([blend, 2 * blend, blend + np.diag(nudges)]))
            slopes[:, material, option] = (effects[:, 2:] - effects[:, :1]) / nudges
            adds_up &= np.isclose(effects[misses, 1], 2 * effects[misses, 0], rtol=1e-3, atol=1e-6)
    resources = [
        at for at, bound in enumerate(bounds) if bound.sign > 0 and adds_up[at] and slopes[1 + at].any()
    ]
    mined = np.zeros(shape)
    mined[..., 0] = 1
    room = [np.where(np.isnan(bounds[at].limit), np.inf, probe.room(at)) for at in resources]
    return LinearModel(
        value=slopes[0],
        use=np.array([*slopes[misses][resources], mined]),
        capacity=np.array([*room, np.full(periods, np.inf)]),
        blend_cost=np.abs(slopes[penalties][~adds_up]).max(axis=(0, 2), initial=0),
    )


class _Probe:
    """What sending something along a route adds to the cash and to each miss, over some sample periods."""

    def __init__(self, period: PeriodGraph, scenarios: Scenarios) -> None:
        complex, self.period = period.complex, period
        self.numbers = period.numbers.T
        self.numbers[period.has_limit] = 0
        self.given = np.zeros((period.first_setting + len(period.streams), complex.periods))
        for row, name in enumerate(period.uncertain, period.weight_row + 1):
            self.given[row] = scenarios.parameters[name].mean(axis=1)
        for row, stream in enumerate(period.streams, period.first_setting):
            self.given[row] = stream.even / 2 if stream.fills else stream.even
        self.sample = np.unique(np.linspace(0, complex.periods - 1, 6).round().astype(int))
        self.discount = np.array(complex.discount(complex.discount_rate))[self.sample].mean()
        delays = [outlet.delay for name in complex.flow_order() for outlet in complex.outlets(name).values()]
        self.steps = min(complex.periods, 1 + sum(delays))

    def __call__(self, route: int, mass: Floats) -> Floats:
        """From [probe, mass] to [cash, then each miss, then each penalty; probe]."""
        period, masses = self.period, mass.shape[1]
        feed = dict(enumerate(np.vstack([np.zeros(masses), mass]).T, route * masses))
        costs = [
            HARD_COST if bound.hard else cost for bound, cost in zip(period.bounds, period.costs, strict=True)
        ]
        outputs = [period.cash, *period.misses, *map(mul, period.misses, costs)]
        carried = [period.carried[row] for row in range(len(period.opening))]
        tables = {"numbers": self.numbers[:, self.sample, None], "given": self.given[:, self.sample, None]}
        total, carry = np.zeros((len(outputs), len(self.sample), len(mass) + 1)), [0.0] * len(carried)
        for _ in range(self.steps):
            rows = [feed.get(row, 0.0) for row in range(len(period.routes) * masses)]
            values = calculate([*outputs, *carried], {**tables, "feed": rows, "carry": carry})
            for at in range(len(outputs)):
                total[at] += np.nan_to_num(values[at], nan=0, posinf=0, neginf=0)
            feed, carry = {}, values[len(outputs) :]
        total[0] /= self.discount
        effect: Floats = (total[..., 1:] - total[..., :1]).mean(axis=1)
        return effect

    def room(self, bound: int) -> Floats:
        """Under a bound in each period, when nothing is mined."""
        empty = np.zeros(len(self.period.routes) * len(self.period.complex.masses) + len(self.period.opening))
        tables = {"numbers": self.numbers, "given": self.given, "feed": empty, "carry": empty}
        room: Floats = np.fmax(-calculate([self.period.misses[bound]], tables)[0], 0)
        return room
