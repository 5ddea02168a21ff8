"""Simulated annealing over schedule, policy and streams, taking turns with a downstream optimizer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.evaluate.kernel import Kernel, settings_of
from lodeplan.search import climate
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means, downstream_optimizer
from lodeplan.search.pace import pace_for
from lodeplan.search.patches import STRAYS
from lodeplan.search.scales import Scales
from lodeplan.search.state import Decisions, Problem, State, adopt
from lodeplan.search.team import Team

LEAST_ROUNDS = 100
CLOSING_ROUNDS = 30
REPAIRS = 3
STRAY_CHARGE = (
    1.0  # block values that a plan may lose, and still rank higher, to put one more block in a patch
)
MOST_REHEATING = 30.0  # times the first temperature, when there is time to cool again


class Best(NamedTuple):
    rank: tuple[float, float]
    objective: float | None  # None if it misses a hard target
    decisions: Decisions
    settings: Floats


class Annealer:
    def __init__(
        self, problem: Problem, kernel: Kernel, state: State, scales: Scales, means: Means, budget: Budget
    ) -> None:
        self.problem, self.kernel, self.state, self.scales, self.budget = (
            problem,
            kernel,
            state,
            scales,
            budget,
        )
        self.team = Team(problem, kernel, state, means.pool, means.threads, means.rng)
        self.downstream, self.threads = downstream_optimizer(problem, state, means), means.threads
        self.pace, self.best = pace_for(problem, kernel, state.decisions), self._snapshot()
        self.rng, self._steps_owed, self._reheating = means.rng, 0.0, 1.0

    @property
    def objective(self) -> float | None:
        return self.best.objective

    def run(self, start: float, until: float, report: Callable[[], None]) -> None:
        """Cool from `start` until that share of the budget is used, and leave the best plan in the state."""
        budget, cooled = self.budget, start
        while not budget.exhausted(until):
            began, first_move, cooled = budget.used(), budget.moves, start
            while cooled < 1 and not budget.exhausted(until):
                self._round(cooled)
                by_budget = (budget.used() - began) / (until - began)
                by_moves = (budget.moves - first_move) / self.pace.cooling
                cooled = start + (1 - start) * max(by_budget, by_moves)
                if cooled > climate.HARDENING or self.team.rounds % 8 == 0 or self._reheating > 1:
                    self._keep_if_best()
                    report()
            self._reheating = MOST_REHEATING ** (self.rng.random() ** 2)
        self._reheating = 1.0
        if cooled < climate.EXACT:
            self._close(climate.HARDENING, hurried=True)
        for attempt in range(REPAIRS):
            if self.objective is None and not (attempt and budget.stop.is_set()):
                self._close(climate.HARDENING * (1 - attempt / REPAIRS), hurried=False)
        if not ((rules := self.problem.rules).latest < len(self.problem.discount)).any():
            adopt(
                self.problem, self.state, self.best.decisions._replace(period=rules.latest.astype(np.int16))
            )
            self._keep_if_best()  # mining nothing may be best of all
        adopt(self.problem, self.state, self.best.decisions)
        settings_of(self.state.ledger)[:] = self.best.settings

    def _close(self, start: float, hurried: bool) -> None:
        """A short cooling past the budget, when the search was stopped or still misses a hard target."""
        rounds = CLOSING_ROUNDS if hurried else max(2 * CLOSING_ROUNDS, 3 * len(self.problem.discount))
        for cooled in np.linspace(start, 1, rounds):
            self._round(cooled, hurried)
            self._keep_if_best()

    def _round(self, cooled: float, within_budget: bool = True) -> None:
        team, pace, budget = self.team, self.pace, self.budget
        firmness = climate.firmness_at(cooled, self.kernel.hard, len(self.problem.discount))
        firmest, frontier = float(firmness.max(initial=0)), float(team.work.sum()) / len(team.states)
        weather = climate.climate_at(
            cooled, self._reheating, self.scales.block_value, pace, frontier, firmest
        )
        share = pace.downstream_share if cooled < climate.EXACT else 0
        if budget.seconds:
            length = min(pace.round, budget.seconds / LEAST_ROUNDS if within_budget else math.inf)
            budget.moves += team.round(weather, self.scales, firmness, seconds=length * (1 - share))
        else:
            moves = pace.round * len(team.states) / pace.move
            moves = min(moves, (budget.iterations or 0) / LEAST_ROUNDS if within_budget else math.inf)
            budget.moves += team.round(weather, self.scales, firmness, moves=int(moves) + 1)
            length = moves * pace.move / len(team.states) / (1 - share)
        steps, self._steps_owed = divmod(self._steps_owed + share * length * self.threads / pace.step, 1)
        if steps:
            self.downstream.improve(int(steps), cooled)

    def _snapshot(self) -> Best:
        state = self.state
        fit, objective = self.kernel.score(state.ledger).rank()
        untidiness = self.scales.block_value * STRAY_CHARGE * state.cover.counts[STRAYS]
        settings = settings_of(state.ledger).copy()
        return Best(
            (fit, objective - untidiness), None if fit else objective, state.decisions.copy(), settings
        )

    def _keep_if_best(self) -> None:
        self.best = max(self.best, self._snapshot(), key=lambda each: each.rank)
