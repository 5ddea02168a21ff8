"""The first plan: nested pits cut into periods, at the cut-offs and the mining rate that earn most."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.optimize.params import FirstPlanParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.pits import block_values, mining_order
from lodeplan.optimize.state import Decisions, Problem


class Choices(NamedTuple):
    order: int  # of mining
    prices: Floats  # [first and last period, resource], as shares of what the resource earns on average
    load: Floats  # [resource]: the share of its capacity to use


def nested_pit_plan(setup: Setup, resources: Resources, until: float, at_random: bool = False) -> Solution:
    """A hill climb through the choices, judged by the true objective, until that share of the budget at most.

    `at_random` ranks the blocks by some blend of the tight resources, in place of the best of a few.
    """
    solution, params, count = Solution(setup), resources.params.first_plan, len(setup.linear.use)
    builder = PlanBuilder(solution, resources, (resources.budget.used() + until) / 2, at_random)

    def judged(choices: Choices) -> tuple[tuple[float, float], Choices, Decisions]:
        solution.adopt(decisions := builder.build(choices))
        return solution.kernel.score(solution.ledger).rank(), choices, decisions

    plain = (
        Choices(order, np.outer([price, 0], np.ones(count)), np.ones(count))
        for price in (0.0, params.first_price)
        for order in range(len(builder.orders))
    )
    best = judged(next(plain))
    for _ in range(params.tries):
        if resources.budget.exhausted(until):
            break
        tried = judged(next(plain, None) or _varied(best[1], len(builder.orders), params, resources.rng))
        best = max(tried, best, key=lambda each: each[0])
    check_sinking(setup, best[2])
    solution.adopt(best[2])
    return solution


def check_sinking(setup: Setup, decisions: Decisions) -> None:
    """Deadlines across several columns can force a first plan past the sinking rate. No move mends that."""
    rules, periods = setup.case.rules, setup.case.complex.periods
    for mine, rows in mine_rows(setup.case):
        column, period = rules.column[rows], decisions.period[rows]
        counted = np.flatnonzero((column >= 0) & (period < periods))
        _, first, counts = np.unique(
            column[counted].astype(int) * periods + period[counted], return_index=True, return_counts=True
        )
        for block in counted[first[counts > rules.column_limit[column[counted[first]]]]]:
            raise PlanError(
                f"No schedule was found for {mine} that keeps both sinking_rate and latest_period: "
                f"the column of block {block + 1} sinks too fast in period {period[block] + 1}."
            )


def demand(setup: Setup) -> tuple[Floats, Floats]:
    """How much of each resource the ultimate pit needs, and what it earns with one unit."""
    linear, inside = setup.linear, np.flatnonzero(setup.problem.in_pit)
    totals = [np.sum(block_values(setup.problem.blocks, inside, linear.value, u), axis=1) for u in linear.use]
    value, needed = np.transpose(totals)
    needed = np.maximum(needed, 1e-9)
    return needed, np.abs(value) / needed


def _varied(choices: Choices, orders: int, params: FirstPlanParams, rng: np.random.Generator) -> Choices:
    prices, load, resource = choices.prices.copy(), choices.load.copy(), rng.integers(len(choices.load))
    if rng.random() < params.price_share:
        prices[:, resource] = np.maximum(prices[:, resource] + rng.normal(0, params.price_step, 2), 0)
    elif resource == len(load) - 1:  # the mining rate, from all in one period to an even spread
        load[resource] = rng.random() ** 3
    else:
        load[resource] *= np.exp(rng.normal(0, rng.choice(params.load_steps)))
    return Choices(
        int(rng.integers(orders)) if rng.random() < params.reorder_share else choices.order, prices, load
    )


class PlanBuilder:
    """It begins no further order of mining once `until` of the budget is used."""

    def __init__(self, empty: Solution, resources: Resources, until: float, at_random: bool) -> None:
        problem, linear, params = empty.problem, empty.setup.linear, resources.params.first_plan
        self.problem, self.empty, self.linear, pit = problem, empty.decisions.copy(), linear, problem.in_pit
        self.needed, self.earns = demand(empty.setup)
        self.blend = _mean_masses(problem, np.flatnonzero(pit | ~pit.any()))

        # Rank the blocks by each of the tightest resources, and by all of those together.
        periods_needed = self.needed / np.maximum(linear.capacity.max(axis=1), 1e-9)
        tight = [at for at in np.argsort(-periods_needed)[: params.orders] if periods_needed[at] > 1]
        shares = linear.use / self.needed[:, None, None, None]
        uses = [shares[at] for at in tight[: params.orders - 1]]
        if len(tight) != 1:
            uses.insert(0, shares[tight or [-1]].mean(axis=0))
        if at_random and len(tight) > 1:
            blend = resources.rng.dirichlet(np.full(len(tight), params.blend_concentration))
            uses = [np.tensordot(blend, shares[tight], 1)]
        self.orders: list[Integers] = []
        if linear.capacity.shape == (1, 1):  # one period and no limit: any order will do
            self.orders, uses = [problem.rules.order[pit[problem.rules.order]].astype(np.int64)], []
        for use in uses:
            if not self.orders or not resources.budget.exhausted(until):
                charged = use + params.tonnes_weight * shares[-1]
                self.orders.append(
                    mining_order(problem.blocks, problem.rules, linear, charged, pit, resources)
                )

    def build(self, choices: Choices) -> Decisions:
        linear, blocks, material = self.linear, self.problem.blocks, self.problem.grouping.material
        decisions, periods = self.empty.copy(), len(self.problem.discount)
        prices = np.linspace(choices.prices[0], choices.prices[1], periods) * self.earns
        value = linear.value - np.einsum("pr,rmoa->pmoa", prices, linear.use)
        worth = np.einsum("pgoa,ga->pgo", value[:, material], self.blend)
        worth[:, np.arange(worth.shape[2]) >= blocks.options[material, None]] = -np.inf
        decisions.policy[:] = np.where(blocks.by_block[material], decisions.policy, worth.argmax(axis=2))
        room = linear.capacity * choices.load[:, None]
        room[-1] = self.needed[-1] * (1.01 / periods + choices.load[-1])  # the mining rate
        _cut_into_periods(self.problem, decisions, self.orders[choices.order], value, linear.use, room)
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
