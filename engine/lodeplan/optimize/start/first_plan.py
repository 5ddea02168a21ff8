"""First plans: nested pits cut into periods, by the choices that earn most."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.optimize.params import FirstPlanParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.builder import Choices, PlanBuilder, check_sinking


class Trial(NamedTuple):
    rank: tuple[float, float]
    choices: Choices


def nested_pit_plan(
    setup: Setup, resources: Resources, until: float, at_random: bool = False, when: Floats | None = None
) -> Solution:
    """A hill climb through cut-offs and rates, by the true objective, until that share of the budget at most.

    `at_random` ranks the blocks by some blend of the tight resources, in place of the best of a few.
    `when` is a period for each block, by which they are ranked first.
    """
    builder = PlanBuilder(setup, resources, (resources.budget.used() + until) / 2, at_random)
    if when is not None:
        builder.follow(when)
    params, solution = resources.params.first_plan, builder.solution

    def judged(choices: Choices) -> Trial:
        builder.build(choices)
        return Trial(solution.kernel.score(solution.ledger).rank(), choices)

    plain = plain_choices(builder, params)
    best = judged(next(plain))
    for _ in range(params.tries):
        if resources.budget.exhausted(until):
            break
        tried = judged(next(plain, None) or varied(best.choices, builder, params, resources.rng))
        best = max(tried, best, key=lambda trial: trial.rank)
    builder.build(best.choices)
    check_sinking(setup, solution.decisions)
    return solution


def plain_choices(builder: PlanBuilder, params: FirstPlanParams) -> Iterator[Choices]:
    """Everything works throughout, at full capacity."""
    count, works = len(builder.needed), np.ones((builder.sites, len(builder.problem.discount)), bool)
    for price in 0.0, params.first_price:
        for order in range(len(builder.orders)):
            yield Choices(order, np.outer([price, 0], np.ones(count)), np.ones(count), works)


def varied(
    choices: Choices, builder: PlanBuilder, params: FirstPlanParams, rng: np.random.Generator
) -> Choices:
    prices, load, resource = choices.prices.copy(), choices.load.copy(), rng.integers(len(choices.load))
    if rng.random() < params.price_share:
        prices[:, resource] = np.maximum(prices[:, resource] + rng.normal(0, params.price_step, 2), 0)
    elif resource == len(load) - 1:  # the mining rate, from all in one period to an even spread
        load[resource] = rng.random() ** 3
    else:
        load[resource] *= np.exp(rng.normal(0, params.load_step))
    order = int(rng.integers(len(builder.orders))) if rng.random() < params.reorder_share else choices.order
    return choices._replace(order=order, prices=prices, load=load)
