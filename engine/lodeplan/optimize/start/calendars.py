"""First plans for lumpy economics: a hill climb that also varies which mines and plants work when."""

from collections.abc import Iterator
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.builder import Choices, PlanBuilder, sinks_too_fast
from lodeplan.optimize.start.first_plan import plain_choices, varied


class Trial(NamedTuple):
    value: float
    choices: Choices


def plans_by_calendar(
    setup: Setup, resources: Resources, until: float | None = None
) -> Iterator[tuple[float, Solution]]:
    """The best first, with their values, one after another in the same solution.

    It keeps the best plan for each set of sites and amount of work: only a cooling tells which is right.
    """
    budget, rng, params = resources.budget, resources.rng, resources.params.lumpy
    began = budget.used()
    builder = PlanBuilder(setup, resources, min(began + params.climb_share, until or 1))
    until = until or began + min(params.climb_share * builder.sites, params.most_climb_share)
    solution, plain = builder.solution, list(plain_choices(builder, resources.params.first_plan))
    builder.build(plain[0])
    scales, life = measure_scales(solution, resources), max(builder.life(), 1)
    scales.set_penalties(solution.kernel, solution.ledger, params.penalty_weight)
    scales.set_ramps(solution.kernel, solution.ledger, params.ramp_weight)
    best: dict[tuple[bytes, int], Trial] = {}

    def leaders() -> list[Trial]:
        return sorted(best.values(), key=lambda trial: trial.value, reverse=True)

    def proposals() -> Iterator[Choices]:
        yield from plain
        calendars = chain(_handovers(builder, params.handover_overlap), _obvious(builder, life))
        yield from (plain[0]._replace(works=works) for works in calendars)
        while best:
            choices = leaders()[min(rng.geometric(1 / params.parents), len(best)) - 1].choices
            for _ in range(rng.geometric(0.6)):
                if (roll := rng.random()) < params.calendar_share:
                    choices = choices._replace(works=_other(choices.works, builder.mines, life, rng))
                elif roll < params.calendar_share + params.size_share:
                    choices = choices._replace(size=min(choices.size * rng.lognormal(0, params.size_step), 1))
                else:
                    choices = varied(choices, builder, resources.params.first_plan, rng)
            yield choices

    for choices, _ in zip(proposals(), range(params.climb_tries * builder.sites * life), strict=False):
        if best and budget.exhausted(until):
            break
        builder.build(choices)
        budget.moves += max(len(builder.orders[0]) // params.blocks_per_move, params.least_moves)
        value, worked = revalue(solution.ledger), builder.worked()
        if worked.any() and np.isfinite(value) and not sinks_too_fast(setup, solution.decisions):
            kind = worked.any(axis=1).tobytes(), int(worked.sum())
            if kind not in best or value >= best[kind].value:
                best[kind] = Trial(
                    value, choices._replace(works=_in_use(choices.works, worked, builder.mines))
                )
    for trial in leaders():
        builder.build(trial.choices)
        yield trial.value, solution


def _in_use(works: Flags, worked: Flags, mines: int) -> Flags:
    """A mine that was left idle stays so. A plant may still be fed from a stockpile."""
    return np.vstack([worked[:mines], works[mines:]])


def _handovers(builder: PlanBuilder, most_overlap: int) -> Iterator[Flags]:
    """Mines that keep a pillar follow the others. They begin a little sooner, to develop their stopes."""
    complex = builder.solution.setup.case.complex
    follows = np.array([[bool(mine.pillar)] for mine in complex.mines.values()])
    period = np.arange(complex.periods)
    plants = np.ones((builder.sites - builder.mines, len(period)), bool)
    for last, overlap in product(period[:-1], range(most_overlap + 1)) if follows.any() else ():
        if overlap <= last + 1:
            yield np.vstack([np.where(follows, period > last - overlap, period <= last), plants])


def _obvious(builder: PlanBuilder, life: int) -> Iterator[Flags]:
    """Each length of life, in the good periods or in all: for all mines or one, and all plants or one."""
    good, mines, plants = builder.linear.good, builder.mines, builder.sites - builder.mines
    some_mines, some_plants = (
        [np.ones(n, bool), *np.eye(n, dtype=bool)[: n * (n > 1)]] for n in (mines, plants)
    )
    for sites in map(np.concatenate, product(some_mines, some_plants)):
        for periods in [good] if good.all() else [good, np.ones_like(good)]:
            for count in range(min(life, periods.sum()), 0, -1):
                yield np.outer(sites, periods & (np.cumsum(periods) <= count))


def _other(works: Flags, mines: int, life: int, rng: np.random.Generator) -> Flags:
    works, busy = works.copy(), np.flatnonzero(works[:mines].any(axis=0))
    end = min(max(busy.max(initial=0) + 2, life), works.shape[1])
    (site, other), (period, second) = rng.integers(len(works), size=2), rng.integers(end, size=2)
    span = slice(
        min(period, second), max(period, second) + 1 if rng.random() < 0.5 else min(period, second) + 1
    )
    usual = works[:, rng.choice(busy) if len(busy) else 0].copy()
    match rng.integers(8):
        case 0:
            works[site, span] = not works[site, period]
        case 1:
            works[:, period] = False
        case 2:
            works[:, period] = usual
        case 3:  # one mine alone
            works[mines:, span] |= usual[mines:, None] & ~works[mines:, span].any(axis=0)
            works[:mines, span] = (np.arange(mines) == site % mines)[:, None]
        case 4:
            works[:, [period, second]] = works[:, [second, period]]
        case 5:
            works[[site, other], span] = works[[other, site], span]
        case 6:  # the rest comes a period sooner, or later
            works[:, period:] = np.roll(works[:, period:], rng.choice([-1, 1]), axis=1)
        case _:
            works[site] = False
    return works
