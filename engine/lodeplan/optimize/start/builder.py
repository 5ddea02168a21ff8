"""Cut nested pits into periods, at given cut-offs and rates, and by a given calendar."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup, with_stockpiling
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.pits import block_values, mining_order
from lodeplan.optimize.state import Decisions, Problem, as_cutoffs

EXACT_FIT = 1 + 1e-8  # or rounding in the linear model could keep out a block that just fills a capacity
TICKS = 10_000  # in a period


class Choices(NamedTuple):
    order: int  # of mining
    prices: Floats  # [first and last period, resource], as shares of what the resource earns on average
    load: Floats  # [resource]: the share of its capacity to use
    works: Flags  # [site, period]. The sites are the mines, and then the plants that they feed
    size: float = 1.0  # the share of the order to mine


def sinks_too_fast(setup: Setup, decisions: Decisions) -> str | None:
    """Deadlines across several columns can force a first plan past the sinking rate. No move mends that."""
    rules, periods = setup.case.rules, setup.case.complex.periods
    for mine, rows in mine_rows(setup.case) if len(rules.column_limit) else ():
        column, period = rules.column[rows], decisions.period[rows]
        counted = np.flatnonzero((column >= 0) & (period < periods))
        _, first, counts = np.unique(
            column[counted].astype(int) * periods + period[counted], return_index=True, return_counts=True
        )
        for block in counted[
            first[counts > rules.column_limit[column[counted[first]], period[counted[first]]]]
        ]:
            return (
                f"No schedule was found for {mine} that keeps both sinking_rate and latest_period: "
                f"the column of block {setup.case.deposits[mine].numbers[block]} sinks too fast in period "
                f"{period[block] + 1}."
            )
    return None


def check_sinking(setup: Setup, decisions: Decisions) -> None:
    if message := sinks_too_fast(setup, decisions):
        raise PlanError(message)


def demand(setup: Setup) -> tuple[Floats, Floats]:
    """How much of each resource the ultimate pit needs, and what it earns with one unit."""
    linear, inside = setup.linear, np.flatnonzero(setup.problem.in_pit)
    totals = [np.sum(block_values(setup.problem.blocks, inside, linear.value, u), axis=1) for u in linear.use]
    value, needed = np.transpose(totals)
    needed = np.maximum(needed, 1e-9)
    return needed, np.abs(value) / needed


class PlanBuilder:
    """It builds in its own `solution`, and begins no further order of mining once `until` is used."""

    def __init__(self, setup: Setup, resources: Resources, until: float, at_random: bool = False) -> None:
        problem, linear, params = setup.problem, setup.linear, resources.params.first_plan
        pit = problem.in_pit
        self.solution, self.problem, self.linear = Solution(setup), problem, linear
        self.empty, (self.needed, self.earns) = self.solution.decisions.copy(), demand(setup)
        self.blend = _mean_masses(problem, np.flatnonzero(pit | ~pit.any()))
        self.value = with_stockpiling(setup)
        self.exists = np.arange(linear.value.shape[1]) < problem.blocks.options[:, None]  # [material, option]

        period, complex = setup.kernel.period, setup.case.complex
        material = problem.grouping.material
        pays = np.einsum("goa,ga->go", linear.value[material], self.blend) > 0
        paying = {period.routes[route][1] for route in problem.blocks.route[material][pays]}
        sites = [*complex.mines, *(name for name in complex.destinations if name in paying)]
        self.mines, self.sites = len(complex.mines), len(sites)
        self._on_route = np.array([[site in route for route in period.routes] for site in sites])
        self._on_stream = np.array([[site == each.arc[2] for each in period.streams] for site in sites], bool)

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

    def follow(self, when: Floats) -> None:
        """Mine in that order, as far as it is before the end. The former orders only break ties."""
        rules, periods = self.problem.rules, len(self.problem.discount)
        # In whole ticks, so that rounding puts no block before one that it needs.
        ticks, end = (when * TICKS).round().astype(np.int32), periods * TICKS
        raise_earliest(rules.needs, rules.order, ticks, end, np.zeros_like(ticks))
        blocks = rules.order[ticks[rules.order] < end].astype(np.int64)
        for at, order in enumerate(self.orders):
            turn = np.full(len(when), len(order))
            turn[order] = np.arange(len(order))
            self.orders[at] = blocks[np.lexsort((turn[blocks], ticks[blocks], rules.latest[blocks]))]

    def commit(self, setup: Setup) -> None:
        """Build with its purchases and periods from now on, in the same orders of mining."""
        if setup.periods != self.solution.setup.periods:
            self.solution, self.problem, self.value = Solution(setup), setup.problem, with_stockpiling(setup)
            self.empty = self.solution.decisions.copy()
        elif setup.kernel.purchases:
            self.solution.buy(setup.kernel.purchases)
        self.linear = setup.linear

    def build(self, choices: Choices) -> None:
        linear, blocks, works = self.linear, self.problem.blocks, choices.works
        decisions, periods = self.empty.copy(), len(self.problem.discount)
        span = np.flatnonzero(works[: self.mines].any(axis=0))
        late = np.interp(np.arange(periods), span[[0, -1]] if len(span) > 1 else (0, periods), (0, 1))
        prices = (np.c_[1 - late, late] @ choices.prices) * self.earns
        value = self.value - np.einsum("pr,rmoa->pmoa", prices, linear.use)
        shut = (~works[self.mines :].T @ self._on_route[self.mines :])[:, blocks.route]
        room = EXACT_FIT * linear.capacity * choices.load[:, None]
        room[-1] = self.needed[-1] * (1.01 / periods + choices.load[-1])  # the mining rate
        order, due = self.orders[choices.order], int((self.problem.rules.latest < periods).sum())
        order = order[: max(round(choices.size * len(order)), due)]

        grouped = ~blocks.by_block[self.problem.grouping.material]
        waiting, open_only = self._policies(value, shut)
        decisions.policy[:, grouped] = waiting[:, grouped]
        as_cutoffs(self.problem, decisions.policy)
        # Copies are in C's order. In any other the kernel would be compiled again.
        _cut_into_periods(
            self.problem, decisions, order, value.copy(), linear.use, room, works.copy(), shut.copy()
        )
        decisions.policy[:, grouped] = open_only[:, grouped]
        as_cutoffs(self.problem, decisions.policy)
        self.solution.adopt(decisions)
        settings_of(self.solution.ledger)[:] = (linear.settings * ~(~works.T @ self._on_stream))[..., None]

    def _policies(self, value: Floats, shut: Flags) -> tuple[Integers, Integers]:
        """`shut` is [period, material, option]. The second policy takes each group's best open option.

        In the first, ore that would be wasted there stays bound for its plant, and so waits in the ground.
        """
        material = self.problem.grouping.material
        worth, exists = np.einsum("pgoa,ga->pgo", value[:, material], self.blend), self.exists[material]
        best, worst = (
            np.where(exists, worth, -np.inf).argmax(axis=2),
            np.where(exists, worth, np.inf).min(axis=2),
        )
        worth = np.where(exists & ~shut[:, material], worth, -np.inf)
        return np.where(worth.max(axis=2) > worst, worth.argmax(axis=2), best), worth.argmax(axis=2)

    def worked(self) -> Flags:
        """By the plan that was last built: [site, period]."""
        tonnes = self.solution.ledger.feed[:, :: self.problem.blocks.mass.shape[1]]
        return np.asarray(self._on_route @ tonnes.any(axis=2).T)

    def life(self) -> int:
        return int(np.flatnonzero(self.worked().any(axis=0)).max(initial=-1)) + 1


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
    problem: Problem,
    decisions: Decisions,
    order: Integers,
    value: Floats,
    use: Floats,
    room: Floats,
    works: Flags,
    shut: Flags,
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
            if not works[mine, period] and period < latest:
                front[mine] += period == front[mine]
                period += 1
                continue
            fits = _find_load(problem, decisions, block, period, value, use, shut, load)
            fits &= column < 0 or sunk[column, period] < rules.column_limit[column, period]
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
    problem: Problem,
    decisions: Decisions,
    block: int,
    period: int,
    value: Floats,
    use: Floats,
    shut: Flags,
    load: Floats,
) -> bool:
    """What a block would take of each resource in a period, on average, having chosen its own option.

    Gives False if it is bound for a plant that is shut.
    """
    blocks, best, is_open = problem.blocks, -np.inf, True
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
            is_open &= not shut[period, material, option]
            for mass in range(blocks.mass.shape[1]):
                total += use[resource, material, option, mass] * blocks.mass[block, mass, simulation]
        load[resource] = total / simulations
    return is_open
