"""Simulated annealing over schedule, policy and streams, taking turns with a downstream optimizer."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import Kernel, settings_of
from lodeplan.optimize.budget import Budget
from lodeplan.optimize.climate import EXACT, HARDENING, climate_at, cooled_after, firmness_at
from lodeplan.optimize.downstream import Means, downstream_optimizer
from lodeplan.optimize.pace import pace_for
from lodeplan.optimize.patches import STRAYS
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.state import Decisions, Problem, State, adopt
from lodeplan.optimize.team import Team

LEAST_ROUNDS = 100  # in a budget; five times as many would fit at the pace of hardening
HARDENING_ROUNDS = 40  # at least
PATIENCE = 40  # rounds that one cooling may wait for hardened periods to meet their targets
REPAIRS = 3
ROUNDS_PER_LOOK = 8  # for a better plan, while it is too hot for one to be likely
ROUNDING = 1e-11  # of the objective
SIMMER = 0.05  # how far the annealing has cooled while it stays hot
PLAIN_RESTARTS = 4  # from the best plan that find no better, before hotter ones are tried
MOST_REHEATING = 30.0  # times the first temperature
STRAY_CHARGE = 0.75  # of a patch's value: a plan may lose that, and rank higher, for one stray fewer


class Best(NamedTuple):
    rank: tuple[float, float]
    objective: float | None  # None if it misses a hard target
    decisions: Decisions
    settings: Floats


class Annealer:
    def __init__(
        self, problem: Problem, kernel: Kernel, state: State, scales: Scales, means: Means, budget: Budget
    ) -> None:
        self.problem, self.kernel, self.state = problem, kernel, state
        self.scales, self.means, self.budget = scales, means, budget
        self.team = Team(problem, kernel, state, scales, means)
        self.downstream = downstream_optimizer(problem, state, means)
        self.pace = pace_for(problem, kernel, state.decisions)
        self.best = self._snapshot()
        self._steps_owed = 0.0

    def run(self, start: float, until: float, report: Callable[[], None]) -> None:
        """Cool from `start` until that share of the budget is used, and leave the best plan in the state."""
        self._cool(start, self._within_budget(until), report)
        fruitless = 0
        while not self.budget.exhausted(until):
            best, boldness = self.best, self.means.rng.random() ** 2 if fruitless >= PLAIN_RESTARTS else 0
            if not boldness:
                adopt(self.problem, self.state, best.decisions)
            self._cool(start, self._within_budget(until), report, MOST_REHEATING**boldness)
            fruitless = fruitless + 1 if self.best is best else 0
        for attempt in range(1 if self.budget.stop.is_set() else REPAIRS):
            if self._worth_repairing():
                rounds = iter(np.linspace(0, 1, 2 * HARDENING_ROUNDS))
                self._cool(
                    HARDENING * (1 - attempt / REPAIRS), partial(next, rounds, 1.0), report, repair=True
                )
        latest = self.problem.rules.latest
        if (latest == len(self.problem.discount)).all():  # mining nothing may be best of all
            adopt(self.problem, self.state, self.best.decisions._replace(period=latest.astype(np.int16)))
            self._keep_if_best()
        adopt(self.problem, self.state, self.best.decisions)
        settings_of(self.state.ledger)[:] = self.best.settings

    def simmer(self, until: float, report: Callable[[], None]) -> Floats:
        """Stay hot until that share of the budget is used. Gives the feed's prices of late."""
        firmness = firmness_at(SIMMER, self.kernel.hard, len(self.problem.discount))
        prices: list[Floats] = []
        while not prices or not self.budget.exhausted(until):
            self._round(SIMMER, firmness, 1.0, False)
            prices.append(self.kernel.feed_prices(self.state.ledger))
            if len(prices) % ROUNDS_PER_LOOK == 1:
                self._keep_if_best()
                report()
        recent: Floats = np.mean(prices[len(prices) // 2 :], axis=0)
        return recent

    def _within_budget(self, until: float) -> Callable[[], float]:
        """The share that has gone of a cooling that starts now."""
        budget, began, first_move = self.budget, self.budget.used(), self.budget.moves

        def gone() -> float:
            if budget.exhausted(until):
                return 1.0
            return max(
                (budget.used() - began) / (until - began), (budget.moves - first_move) / self.pace.cooling
            )

        return gone

    def _cool(
        self,
        start: float,
        gone: Callable[[], float],
        report: Callable[[], None],
        reheating: float = 1.0,
        repair: bool = False,
    ) -> None:
        """However little time is left, the hardening takes its steps, so that the plan ends whole."""
        cooled, patience, longest_step = start, PATIENCE, (EXACT - HARDENING) / HARDENING_ROUNDS
        while cooled < 1:
            firmness = firmness_at(cooled, self.kernel.hard, len(self.problem.discount))
            self._round(cooled, firmness, reheating, repair)
            if cooled > HARDENING or reheating > 1 or self.team.rounds % ROUNDS_PER_LOOK == 0:
                self._keep_if_best()
                report()
            if (
                patience
                and cooled > HARDENING
                and self.kernel.breached(self.state.ledger)[firmness == math.inf].any()
            ):
                patience -= 1
            else:
                furthest = max(cooled + longest_step, HARDENING) if cooled < EXACT else 1.0
                cooled = min(cooled_after(start, gone(), self.pace), furthest)

    def _round(self, cooled: float, firmness: Floats, reheating: float, repair: bool) -> None:
        team, pace, budget = self.team, self.pace, self.budget
        firmest, frontier = float(firmness.max(initial=0)), float(team.work.sum()) / len(team.states)
        block_value = self.scales.block_value
        climate = climate_at(cooled, reheating, block_value, pace, frontier, firmest, repair, team.rounds)
        share = pace.downstream_share if cooled < EXACT else 0
        most_of_budget = math.inf if repair else 1 / LEAST_ROUNDS / (5 if cooled >= HARDENING else 1)
        if budget.seconds:
            length = min(pace.round, budget.seconds * most_of_budget)
            budget.moves += team.round(climate, firmness, seconds=length * (1 - share))
        else:
            moves = min(pace.round * len(team.states) / pace.move, (budget.iterations or 1) * most_of_budget)
            budget.moves += team.round(climate, firmness, moves=int(moves) + 1)
            length = moves * pace.move / len(team.states) / (1 - share)
        affordable = share * length * self.means.threads / (pace.step + self.downstream.overhead)
        steps, self._steps_owed = divmod(self._steps_owed + affordable, 1)
        if steps:
            # Multipliers that ran ahead of a moving schedule would make it swing.
            self.downstream.improve(int(steps), cooled, adapt=pace.policy_share == 1)

    def _worth_repairing(self) -> bool:
        """Whether no plan meets the hard targets, or the one in hand would be the best if it did."""
        fit, merit = self._snapshot().rank
        return self.best.objective is None or (fit < 0 and merit > self.best.rank[1])

    def _snapshot(self) -> Best:
        state = self.state
        fit, objective = self.kernel.score(state.ledger).rank()
        charge = STRAY_CHARGE * self.scales.block_value * self.pace.patch
        merit = objective - charge * state.cover.counts[STRAYS]
        settings = settings_of(state.ledger).copy()
        return Best((fit, merit), None if fit else objective, state.decisions.copy(), settings)

    def _keep_if_best(self) -> None:
        """A tie stays with the earlier plan: the later may have picked up blocks that earn nothing."""
        latest, (fit, merit) = self._snapshot(), self.best.rank
        if latest.rank > (fit, merit + ROUNDING * abs(merit) if math.isfinite(merit) else merit):
            self.best = latest
