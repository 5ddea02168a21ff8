"""Simulated annealing over schedule, policy and streams, taking turns with a downstream optimizer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.evaluate.kernel import Kernel, settings_of
from lodeplan.search import climate
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means, downstream_optimizer
from lodeplan.search.pace import pace_for
from lodeplan.search.patches import STRAYS, BROKEN
from lodeplan.search.scales import Scales
from lodeplan.search.state import Decisions, Problem, State, adopt
from lodeplan.search.team import Team
from lodeplan.tune import tune

LEAST_ROUNDS = 100
CLOSING_ROUNDS = 40
MOVES_PER_CHOICE = tune("cycle", 20_000)  # a slower cooling gains less than a fresh start
DEBUG = tune("debug", 0)


class Best(NamedTuple):
    rank: tuple[float, float]
    objective: float | None  # None if it misses a hard target
    decisions: Decisions
    settings: Floats


class Annealer:
    def __init__(
        self, problem: Problem, kernel: Kernel, state: State, scales: Scales, means: Means, budget: Budget
    ) -> None:
        self.problem, self.kernel, self.state, self.scales, self.budget = problem, kernel, state, scales, budget
        self.team = Team(problem, kernel, state, means.pool, means.threads, means.rng)
        self.downstream, self.threads = downstream_optimizer(problem, state, means), means.threads
        self.pace, self.best = pace_for(problem, kernel, state.decisions), self._snapshot()
        self._steps_owed = 0.0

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
                by_moves = (budget.moves - first_move) / (MOVES_PER_CHOICE * self.pace.choices)
                cooled = start + (1 - start) * max(by_budget, by_moves)
                if cooled > climate.HARDENING or self.team.rounds % 8 == 0:
                    self._keep_if_best()
                    report()
                if DEBUG and self.team.rounds % DEBUG == 0:
                    s = self._snapshot(); c = self.state.cover.counts
                    print(f"{budget.used():.3f} {cooled:.3f} obj {self.kernel.score(self.state.ledger).objective.mean()/1e6:.3f} breach {s.rank[0]:.2g} strays {c[STRAYS]} broken {c[BROKEN]} mined {(s.decisions.period < len(self.problem.discount)).sum()} moves {budget.moves/1e6:.1f}M frontier {self.team.work.sum()}")
        if DEBUG:
            print(self._snapshot()[:2], self.best[:2], self.pace, sum(w.tally for w in self.team.walkers).tolist(), sep="\n")
        if cooled < climate.EXACT or self.best.objective is None:
            for cooled in np.linspace(climate.HARDENING, 1, CLOSING_ROUNDS):
                self._round(cooled)
                self._keep_if_best()
        adopt(self.problem, self.state, self.best.decisions)
        settings_of(self.state.ledger)[:] = self.best.settings

    def _round(self, cooled: float) -> None:
        team, pace, budget = self.team, self.pace, self.budget
        firmness = climate.firmness_at(cooled, self.kernel.hard, len(self.problem.discount))
        firmest, frontier = firmness.max(initial=0), team.work.sum() / len(team.states)
        weather = climate.climate_at(cooled, self.scales.block_value, pace, frontier, firmest)
        share = pace.downstream_share if cooled < climate.EXACT else 0
        if budget.seconds:
            length = min(pace.round, budget.seconds / LEAST_ROUNDS)
            budget.moves += team.round(weather, self.scales, firmness, seconds=length * (1 - share))
        else:
            moves = min(pace.round * len(team.states) / pace.move, (budget.iterations or 0) / LEAST_ROUNDS)
            budget.moves += team.round(weather, self.scales, firmness, moves=int(moves) + 1)
            length = moves * pace.move / len(team.states) / (1 - share)
        steps, self._steps_owed = divmod(self._steps_owed + share * length * self.threads / pace.step, 1)
        if steps:
            self.downstream.improve(int(steps), cooled)

    def _snapshot(self) -> Best:
        state = self.state
        fit, objective = self.kernel.score(state.ledger).rank()
        untidiness = self.scales.block_value * climate.STRAY_COST[-1] * state.cover.counts[STRAYS]
        settings = settings_of(state.ledger).copy()
        return Best((fit, objective - untidiness), None if fit else objective, state.decisions.copy(), settings)

    def _keep_if_best(self) -> None:
        self.best = max(self.best, self._snapshot(), key=lambda each: each.rank)
