"""Bienstock and Zuckerberg's decomposition: a master problem prices the targets, and a closure answers.

Any prices give a ceiling, so it may stop at any time. Each schedule that they lead to lets the master
problem tell more nodes apart, until its value meets the ceiling.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.arcs import Rules
from lodeplan.model.case import Case
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.ceiling.master import Master, Optimum, Shares
from lodeplan.optimize.ceiling.paths import Policy, Router
from lodeplan.optimize.ceiling.schedule import best_schedule
from lodeplan.optimize.ceiling.tangent import Linearizer
from lodeplan.optimize.params import CeilingParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.closure import Stopped
from lodeplan.optimize.start.handover import ultimate_limits


class Relaxation:
    def __init__(
        self, rules: Rules, router: Router, schedule: Integers, pit: Flags, params: CeilingParams
    ) -> None:
        """It begins near that schedule. An estimate also keeps to that pit, which saves much time."""
        self.router, self.params, self.periods = router, params, router.tangent.complex.periods
        self.is_proved = router.all_paths is not None
        self.rules = (
            rules if self.is_proved else _within(rules, pit | (schedule < self.periods), self.periods)
        )
        self.value, self.prices = np.inf, np.eye(1, len(router.tangent.constant))[0]  # the lowest ceiling
        self.optimum: Optimum | None = None  # of the last master problem
        self._shares, self._schedules = _near(schedule, self.periods), list[Integers]()
        self._policies = [router.policy(self.prices)]
        self._has_choice = bool(
            router.blocks.options.max() > 1 or router.tangent.complex.stockpiles or router.tangent.products
        )

    @property
    def is_settled(self) -> bool:
        """Whether more time would hardly lower the ceiling."""
        gap = self.params.proved_gap if self.is_proved else self.params.estimated_gap
        return bool(self.optimum and self.value - self.optimum.value <= gap * abs(self.optimum.value))

    def lower(self, resources: Resources, report: Callable[[], None], overrun: float) -> None:
        """Until it is settled or the budget is used. The first ceiling may take `overrun` times that."""
        budget = resources.budget

        def go_on(moves: int) -> bool:
            budget.moves += moves
            report()
            return not budget.exhausted(1 if self.value < np.inf else overrun)

        with suppress(Stopped), budget.running():
            for _ in range(self.params.most_rounds):
                if self.is_settled or not go_on(0):
                    break
                policy = self._policy_at(self._solve_master(resources, go_on))
                self._answer(policy, self._values(policy, resources, go_on), go_on)

    def _solve_master(self, resources: Resources, go_on: Callable[[int], bool]) -> Optimum:
        """A new policy costs far less than a closure, so it is solved with several."""
        params, before = self.params, self.optimum
        master = Master(self.rules, self.router, self._shares, self._schedules)
        work = params.master_moves + sum(len(blocks) for blocks, _ in master.lots)
        columns = list(resources.pool.map(master.column, self._policies))
        most = len(columns) + params.new_policies[bool(before)] * self._has_choice
        while True:
            if not (optimum := master.solve(columns)) or not go_on(work):
                raise Stopped
            if len(columns) == most or (
                resources.budget.exhausted() and len(columns) >= params.least_policies
            ):
                break
            self._policies.append(self._policy_at(optimum))
            columns.append(master.column(self._policies[-1]))
        kept = min(params.most_policies, np.count_nonzero(optimum.use))
        self._policies = [self._policies[at] for at in np.argsort(-optimum.use, kind="stable")[:kept]]
        # Merging without a gain could go round in circles.
        if not before or optimum.value > before.value + params.least_gain * abs(before.value):
            self._shares, self._schedules = optimum.shares, self._schedules[-1:]
        self.optimum, self._schedules = optimum, self._schedules[-params.most_schedules :]
        return optimum

    def _policy_at(self, optimum: Optimum) -> Policy:
        """An estimate has few rounds, and the first prices swing widely, so it leans to the best so far."""
        weight = 0 if self.is_proved or self.value == np.inf else self.params.smoothing
        return self.router.policy(optimum.prices + weight * (self.prices - optimum.prices))

    def _values(self, policy: Policy, resources: Resources, go_on: Callable[[int], bool]) -> Floats:
        """[period, block]"""
        values = np.zeros((self.periods, len(self.rules.order)))

        def fill(period: int) -> int:
            chosen = np.flatnonzero((self.rules.earliest <= period) & (period <= self.rules.latest))
            values[period, chosen] = self.router.values(policy, period, chosen)
            return len(chosen) // self.params.values_per_move

        if not all(map(go_on, resources.pool.map(fill, range(self.periods)))):
            raise Stopped
        return values

    def _answer(self, policy: Policy, values: Floats, go_on: Callable[[int], bool]) -> None:
        schedule = best_schedule(self.rules, values, go_on)
        mined = np.flatnonzero(schedule < self.periods)
        value = values[schedule[mined], mined].sum() + policy.prices @ (
            self.router.tangent.constant + policy.opening
        )
        if value < self.value:
            self.value, self.prices = float(value), policy.prices
        self._schedules.append(schedule)
        self._policies += [policy] * self._has_choice


def relax(
    case: Case, linearizer: Linearizer, solution: Solution, outcome: Outcome, params: CeilingParams
) -> Relaxation | None:
    """Under the case's rules, whatever the solution is held to. None if it is too large."""
    blocks, periods = solution.problem.blocks, case.complex.periods
    if linearizer.size > params.most_slopes or len(blocks.mine) * periods > params.most_nodes:
        return None
    pit = ultimate_limits(case, solution.setup.values)
    anything = blocks.mass[pit | ~pit.any(), :, 0].sum(axis=0) / periods
    router = Router(linearizer.at(outcome, anything), blocks, params)
    return Relaxation(case.rules, router, solution.decisions.period, pit, params)


def _within(rules: Rules, pit: Flags, periods: int) -> Rules:
    earliest = np.where(pit | (rules.latest < periods), rules.earliest, periods).astype(np.int32)
    raise_earliest(rules.needs, rules.order, earliest, periods, np.full(len(pit), -1, np.int32))
    return rules._replace(earliest=earliest)


def _near(schedule: Integers, periods: int) -> Shares:
    """What each period mines may be mined a period sooner or later. The shares only tell nodes apart."""
    since = np.arange(periods) - np.arange(periods + 1)[:, None]
    labels = np.where(since > 0, 1, (since >= -1) / (2 + np.arange(since.size).reshape(since.shape)))
    labels[-1] = 0
    return Shares(schedule, labels)
