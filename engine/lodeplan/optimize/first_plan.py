"""The first plan: nested pits cut into periods, at the cut-offs and the pace that earn most."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.linear_model import Rough
from lodeplan.optimize.budget import Budget
from lodeplan.optimize.pits import block_values, mining_order
from lodeplan.optimize.state import Decisions, Problem, adopt, new_state

TRIES = 30
MOST_OF_BUDGET = 0.15
MOST_ORDERS = 3


class Recipe(NamedTuple):
    order: int
    prices: Floats  # [first and last period, resource], as shares of what the resource earns on average
    load: Floats  # [resource]: the share of its capacity to use


def first_plan(
    problem: Problem,
    kernel: Kernel,
    rough: Rough,
    budget: Budget,
    rng: np.random.Generator,
    at_random: bool = False,
) -> Decisions:
    """Climb through recipes, judging each by the true objective.

    `at_random` ranks the blocks by some blend of the tight resources, in place of the best of a few.
    """
    state = new_state(problem, kernel)
    cook = _Cook(problem, state.decisions.copy(), rough, budget, rng if at_random else None)
    resources = len(rough.use)

    def judged(recipe: Recipe) -> tuple[tuple[float, float], Recipe, Decisions]:
        decisions = cook.plan(recipe)
        adopt(problem, state, decisions)
        return kernel.score(state.ledger).rank(), recipe, decisions

    starts = [(order, price) for price in (0.0, 0.3) for order in range(len(cook.orders))]
    plain = (
        Recipe(order, np.outer([price, 0], np.ones(resources)), np.ones(resources)) for order, price in starts
    )
    best = judged(next(plain))
    for _ in range(TRIES):
        if budget.exhausted(MOST_OF_BUDGET):
            break
        tried = judged(next(plain, None) or _varied(best[1], len(cook.orders), rng))
        best = max(tried, best, key=lambda each: each[0])
    return best[2]


def _varied(recipe: Recipe, orders: int, rng: np.random.Generator) -> Recipe:
    prices, load, resource = recipe.prices.copy(), recipe.load.copy(), rng.integers(len(recipe.load))
    if rng.random() < 0.6:
        prices[:, resource] = np.maximum(prices[:, resource] + rng.normal(0, 0.2, 2), 0)
    elif resource == len(load) - 1:  # the pace, from all in one period to an even spread
        load[resource] = rng.random() ** 3
    else:
        load[resource] *= np.exp(rng.normal(0, rng.choice([0.05, 0.5])))
    return Recipe(int(rng.integers(orders)) if rng.random() < 0.2 else recipe.order, prices, load)


class _Cook:
    def __init__(
        self,
        problem: Problem,
        empty: Decisions,
        rough: Rough,
        budget: Budget,
        rng: np.random.Generator | None,
    ) -> None:
        self.problem, self.empty, self.rough, pit = problem, empty, rough, problem.promising
        blocks, inside = problem.blocks, np.flatnonzero(pit)
        totals = np.array(
            [[each.sum() for each in block_values(blocks, inside, rough.value, u)] for u in rough.use]
        )
        self.needed = np.maximum(totals[:, 1], 1e-9)  # [resource]: by the whole pit
        self.earns = np.abs(totals[:, 0]) / self.needed
        self.blend = _mean_masses(problem, inside if len(inside) else np.arange(len(pit)))

        # Rank the blocks by each of the tightest resources, and by all of those together.
        periods_needed = self.needed / np.maximum(rough.capacity.max(axis=1), 1e-9)
        tight = [at for at in np.argsort(-periods_needed)[:MOST_ORDERS] if periods_needed[at] > 1]
        shares = rough.use / self.needed[:, None, None, None]
        uses = [shares[at] for at in tight[: MOST_ORDERS - 1]]
        if len(tight) != 1:
            uses.insert(0, shares[tight or [-1]].mean(axis=0))
        if rng and len(tight) > 1:
            uses = [np.tensordot(rng.dirichlet(np.full(len(tight), 0.5)), shares[tight], 1)]
        self.orders: list[Integers] = []
        if rough.capacity.shape == (1, 1):  # one period and no limit: any order will do
            self.orders, uses = [problem.rules.order[pit[problem.rules.order]].astype(np.int64)], []
        for use in uses:
            if not self.orders or not budget.exhausted(MOST_OF_BUDGET / 2):
                self.orders.append(
                    mining_order(blocks, problem.rules, rough, use + 0.02 * shares[-1], pit, budget)
                )

    def plan(self, recipe: Recipe) -> Decisions:
        rough, blocks, material = self.rough, self.problem.blocks, self.problem.grouping.material
        decisions, periods = self.empty.copy(), len(self.problem.discount)
        prices = np.linspace(recipe.prices[0], recipe.prices[1], periods) * self.earns
        value = rough.value - np.einsum("pr,rmoa->pmoa", prices, rough.use)
        worth = np.einsum("pgoa,ga->pgo", value[:, material], self.blend)
        worth[:, np.arange(worth.shape[2]) >= blocks.options[material, None]] = -np.inf
        decisions.policy[:] = np.where(blocks.by_block[material], decisions.policy, worth.argmax(axis=2))
        room = rough.capacity * recipe.load[:, None]
        room[-1] = self.needed[-1] * (1.01 / periods + recipe.load[-1])  # the pace
        _cut_into_periods(self.problem, decisions, self.orders[recipe.order], value, rough.use, room)
        return decisions


@compiled
def _mean_masses(problem: Problem, chosen: Integers) -> Floats:
    """What each group is made of: [group, mass], to any scale."""
    blocks, total = problem.blocks, np.zeros((len(problem.grouping.material), problem.blocks.mass.shape[1]))
    for block in chosen:
        for simulation in range(blocks.simulations[blocks.mine[block]]):
            for mass in range(blocks.mass.shape[1]):
                total[problem.grouping.group[block, simulation], mass] += blocks.mass[block, mass, simulation]
    return total


@compiled
def _cut_into_periods(
    problem: Problem, decisions: Decisions, order: Integers, value: Floats, use: Floats, room: Floats
) -> None:
    """Give each block in turn the first period that the rules allow and that has room for it."""
    rules, needs, periods = problem.rules, problem.rules.needs, len(problem.discount)
    front = np.zeros(len(problem.blocks.simulations), np.int64)  # a mine does not go back to a full period
    load, taken = np.zeros(len(use)), np.zeros(room.shape)
    sunk = np.zeros((len(rules.column_limit), periods), np.int32)
    for block in order:
        mine, column, latest = problem.blocks.mine[block], rules.column[block], rules.latest[block]
        period = max(rules.earliest[block], front[mine] if latest == periods else 0)
        for arc in range(needs.first[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[arc]]
            if other >= 0:
                period = max(period, decisions.period[other] + needs.lag[arc])
        while period < periods:
            _find_load(problem, decisions, block, period, value, use, load)
            fits = column < 0 or sunk[column, period] < rules.column_limit[column]
            for resource in range(len(load)):
                if load[resource] > 0 and taken[resource, period] + load[resource] > room[resource, period]:
                    fits = False
                    if period == front[mine] and latest == periods and taken[resource, period] > 0:
                        front[mine] += 1
            if fits or period >= latest:
                decisions.period[block] = period
                for resource in range(len(load)):
                    taken[resource, period] += load[resource]
                if column >= 0:
                    sunk[column, period] += 1
                break
            period += 1


@inlined
def _find_load(
    problem: Problem, decisions: Decisions, block: int, period: int, value: Floats, use: Floats, load: Floats
) -> None:
    """What a block would take of each resource in a period, on average, having chosen its own option."""
    blocks, best = problem.blocks, -np.inf
    simulations, material = blocks.simulations[blocks.mine[block]], blocks.material[block, 0]
    for option in range(blocks.options[material] if blocks.by_block[material] else 0):
        worth = 0.0
        for simulation in range(simulations):
            for mass in range(blocks.mass.shape[1]):
                worth += value[period, material, option, mass] * blocks.mass[block, mass, simulation]
        if worth > best and blocks.allowed[block, option]:
            best, decisions.option[block] = worth, option
    for resource in range(len(load)):
        total = 0.0
        for simulation in range(simulations):
            material = blocks.material[block, simulation]
            option = decisions.policy[
                period, problem.grouping.group[block, simulation] + decisions.option[block]
            ]
            for mass in range(blocks.mass.shape[1]):
                total += use[resource, material, option, mass] * blocks.mass[block, mass, simulation]
        load[resource] = total / simulations
