"""A linear stand-in for the complex, from which groups and the first plan are made.

Each route is priced at the blend that it would get, passed straight on through every stockpile.
Cash is before tax. No reported figure comes from here.
"""

from itertools import groupby
from operator import mul
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.blocks import Blocks, sample_of
from lodeplan.evaluate.compiled.graph import calculate
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.model.complex import Complex

NUDGE = 1e-4
HARD_COST = 1e15
SAMPLE_PERIODS = 6
NEARLY_BEST = 0.75  # a period or an arc that earns less than this share of the best is a poor one


class LinearModel(NamedTuple):
    """A resource is an upper bound on something that adds up. The last is the tonnes mined, with no limit."""

    value: Floats  # [material, option, mass]: the mean over the good periods
    by_period: Floats  # [period, material, option, mass], undiscounted
    good: Flags  # [period]
    use: Floats  # [resource, material, option, mass]
    capacity: Floats  # [resource, period]
    resources: list[int]  # their bounds, but for the last
    blend_cost: Floats  # [material, mass]: the most that a unit can add to the penalty on a grade or ratio
    settings: Floats  # [stream]: they fill or share evenly, but for poor arcs
    has_fixed_part: bool  # whether a cost or a target depends on working at all

    def committed(self, kernel: Kernel) -> "LinearModel":
        """With the periods and capacities of `Kernel.committed`."""
        periods = kernel.period.complex.periods
        good = self.good[:periods] | ~self.good[:periods].any()
        capacity = _Probe(kernel).capacity(self.resources)
        return self._replace(by_period=self.by_period[:periods], good=good, capacity=capacity)


def linear_model(kernel: Kernel, blocks: Blocks, sample: int, rng: np.random.Generator) -> LinearModel:
    """From so many blocks of each material. Made again without poor periods and arcs, if there are any."""
    everywhere, probe = np.ones(len(blocks.mine), bool), _Probe(kernel)
    places = (sample_of(blocks, each, everywhere, sample, rng) for each in range(len(blocks.options)))
    samples = {at: blocks.mass[block, :, simulation] for at, (block, simulation) in enumerate(places)}
    samples = {material: mass for material, mass in samples.items() if len(mass)}
    model, blends = _linearize(probe, blocks, samples, np.ones(kernel.period.complex.periods, bool))
    even, probe.shares = probe.shares, _on_good_arcs(probe, blends, int(model.good.argmax()))
    if model.good.all() and (probe.shares == even).all():
        return model
    return _linearize(probe, blocks, samples, model.good)[0]


def _linearize(
    probe: "_Probe", blocks: Blocks, samples: dict[int, Floats], good: Flags
) -> tuple[LinearModel, list[tuple[int, Floats]]]:
    """Also gives each route with the blend at which it was priced."""
    period, bounds, periods = probe.period, probe.period.bounds, len(good)
    shape = (*blocks.route.shape, blocks.mass.shape[1])
    slopes, adds_up = np.zeros((1 + 2 * len(bounds), periods, *shape)), np.ones(len(bounds), bool)
    misses, penalties = slice(1, 1 + len(bounds)), slice(1 + len(bounds), None)
    some = np.flatnonzero(good)[np.unique(np.linspace(0, good.sum() - 1, SAMPLE_PERIODS).round().astype(int))]
    # Fixed costs favour a large feed and caps a small one, so each route is judged at its best.
    batches = np.geomspace(1, max(len(blocks.mine) / periods, 1), 3)
    blends, potential, has_fixed_part = [], np.zeros(periods), bool(period.stepped.any())

    def cash(route: int, mass: Floats) -> Floats:
        return np.asarray(probe(route, mass, some)[0].mean(axis=0))

    for material, mass in samples.items():
        routes = blocks.route[material, : blocks.options[material]]
        alone = np.array([np.max([cash(route, mass * n) / n for n in batches], axis=0) for route in routes])
        for option, route in enumerate(routes):
            lead = alone[option] - alone.max(axis=0)
            chosen = lead >= np.quantile(lead, 0.95)
            if period.steps:  # a plan would raise its cut-off to reach the better side of a step
                chosen &= alone[option] >= np.quantile(alone[option, chosen], 0.75)
            blend = mass[chosen].mean(axis=0)
            batch = batches[np.argmax(cash(route, np.outer(batches, blend)) / batches)]
            blends.append((route, blend := batch * blend))
            nudges = NUDGE * np.where(blend != 0, np.abs(blend), np.abs(mass).max(axis=0) + 1)
            effects = probe(route, np.vstack([blend, 2 * blend, blend + np.diag(nudges)]), np.arange(periods))
            own = slopes[:, :, material, option] = (effects[..., 2:] - effects[..., :1]) / nudges
            once, twice = effects[..., :2].mean(axis=1).T
            adds_up &= np.isclose(twice[misses], 2 * once[misses], rtol=1e-3, atol=1e-6)
            earned = own[0].mean(axis=0) @ blend
            has_fixed_part |= bool(earned - once[0] > abs(earned) * max(1 / batch, 0.01))
            has_fixed_part |= bool(once[misses][~own[misses].any(axis=(1, 2))].any())
        worth = np.einsum("poa,ba->pob", slopes[0, :, material, : len(routes)], mass).max(axis=1)
        potential += worth.clip(0).mean(axis=1) * (blocks.material[:, 0] == material).mean()

    good, mean = potential >= NEARLY_BEST * potential.max(), slopes.mean(axis=1)
    resources = [
        at
        for at, bound in enumerate(bounds)
        if bound.sign > 0 and adds_up[at] and mean[1 + at].any() and not period.recalls(period.misses[at])
    ]
    mined = np.zeros(shape)
    mined[..., 0] = 1
    model = LinearModel(
        value=slopes[0, good].mean(axis=0),
        by_period=slopes[0],
        good=good,
        use=np.array([*mean[misses][resources], mined]),
        capacity=probe.capacity(resources),
        resources=resources,
        blend_cost=np.abs(mean[penalties][~adds_up]).max(axis=(0, 2), initial=0),
        settings=np.where(probe.fills, probe.shares > 0, 2 * probe.shares),
        has_fixed_part=has_fixed_part,
    )
    return model, blends


def _on_good_arcs(probe: "_Probe", blends: list[tuple[int, Floats]], when: int) -> Floats:
    """Shares that leave out each arc that earns much less than the best of its outlet, or than holding."""
    streams, shares = probe.period.streams, probe.shares.copy()
    outlets = [list(own) for _, own in groupby(range(len(streams)), lambda at: streams[at].arc[:2])]
    if not (outlets and blends):
        return shares
    # Each arc by itself. With no share above 0, a stockpile holds all, and a product takes its last arc.
    trials = np.tile(shares, (len(streams) + len(outlets), 1))
    columns = [[*own, len(streams) + number] for number, own in enumerate(outlets)]
    for own, own_trials in zip(outlets, columns, strict=True):
        trials[np.ix_(own_trials, own)] = np.eye(len(own_trials), len(own))
    periods = np.full(len(trials), when)
    earned = np.array([probe(route, blend[None], periods, trials)[0, :, 0] for route, blend in blends])
    for own, own_trials in zip(outlets, columns, strict=True):
        cash = earned[:, own_trials]
        cash = cash[np.ptp(cash, axis=1) > 1e-9 * np.abs(cash).max(axis=1)].sum(axis=0)
        kept = cash >= cash.max() - (1 - NEARLY_BEST) * abs(cash.max())
        if streams[own[0]].arc[0] in probe.period.complex.stockpiles:
            kept[:-1] &= (cash[:-1] > cash[-1]) | probe.fills[own]
            kept[-1] = False
        shares[own] = (kept / np.cumsum(kept[::-1])[::-1].clip(1))[:-1]
    return shares


def _longest_delay(complex: Complex) -> int:
    """Along any path. With a loop, that of all outlets together."""
    arrival = dict.fromkeys(order := complex.flow_order(), 0)
    outlets = [(name, outlet) for name in order for outlet in complex.outlets(name).values()]
    for _ in order:
        for name, outlet in outlets:
            arrival |= {to: max(arrival[to], arrival[name] + outlet.delay) for to in outlet.to}
    return min(max(arrival.values(), default=0), sum(outlet.delay for _, outlet in outlets))


class _Probe:
    """What sending something along a route adds to the cash and to each miss."""

    def __init__(self, kernel: Kernel) -> None:
        period = self.period = kernel.period
        complex = period.complex
        self.numbers = period.numbers.T
        self.numbers[period.has_limit] = 0
        self.given = np.zeros((period.first_setting + len(period.streams), complex.periods))
        self.given[period.weight_row + 1 : period.first_setting] = kernel.given_rows.mean(axis=2).T
        self.fills = np.array([stream.fills for stream in period.streams], bool)
        self.shares = np.array([stream.even / 2 for stream in period.streams])  # of what earlier arcs leave
        self.discount = np.array(complex.discount(complex.discount_rate))
        self.steps = min(
            complex.periods, 1 + _longest_delay(complex) + period.recalls(period.income, ("previous",))
        )

    def __call__(self, route: int, mass: Floats, periods: Integers, shares: Floats | None = None) -> Floats:
        """From [probe, mass] to [cash, then each miss, then each penalty; period; probe].

        `shares` are [period, stream].
        """
        period, masses = self.period, mass.shape[1]
        feed = dict(enumerate(np.vstack([np.zeros(masses), mass]).T, route * masses))
        costs = [
            HARD_COST if bound.hard else cost for bound, cost in zip(period.bounds, period.costs, strict=True)
        ]
        outputs = [period.income, *period.misses, *map(mul, period.misses, costs)]
        carried = [period.carried[row] for row in range(len(period.opening))]
        given = self.given[:, periods]
        shares = self.shares[None] if shares is None else shares
        given[period.first_setting :] = (shares * np.where(self.fills, 1, 2)).T
        tables = {"numbers": self.numbers[:, periods, None], "given": given[..., None]}
        total, carry = np.zeros((len(outputs), len(periods), len(mass) + 1)), [0.0] * len(carried)
        for _ in range(self.steps):
            rows = [feed.get(row, 0.0) for row in range(len(period.routes) * masses)]
            values = calculate([*outputs, *carried], {**tables, "feed": rows, "carry": carry})
            for at in range(len(outputs)):
                total[at] += np.nan_to_num(values[at], nan=0, posinf=0, neginf=0)
            feed, carry = {}, values[len(outputs) :]
        total[0] /= np.fmax(self.discount[periods, None], 1e-300)
        effect: Floats = total[..., 1:] - total[..., :1]
        return effect

    def capacity(self, bounds: list[int]) -> Floats:
        """The room under each when nothing is mined, and a last row with no limit: [bound, period]."""
        period = self.period
        empty = np.zeros(len(period.routes) * len(period.complex.masses) + len(period.opening))
        tables = {"numbers": self.numbers, "given": self.given, "feed": empty, "carry": empty}
        room = np.full((len(bounds) + 1, period.complex.periods), np.inf)
        for own, at in zip(room, bounds, strict=False):
            miss, applies = calculate([period.misses[at], period.applies[at]], tables)
            np.copyto(own, np.fmax(-miss, 0), where=period.bounds[at].active & (applies != 0))
        return room
