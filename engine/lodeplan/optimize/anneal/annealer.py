"""Simulated annealing over schedule, policy and streams, taking turns with an optimizer of the streams."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.optimize.anneal.cooling_schedule import CoolingSchedule
from lodeplan.optimize.anneal.threads import Threads
from lodeplan.optimize.moves.workspace import Conditions
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.scales import Scales, measure_scales
from lodeplan.optimize.solution import Rank, Solution
from lodeplan.optimize.state import Decisions
from lodeplan.optimize.streams.optimizers import stream_optimizer
from lodeplan.optimize.workload import Workload, workload_of


class Snapshot(NamedTuple):
    rank: Rank
    decisions: Decisions
    settings: Floats


class Rounds(Protocol):
    """What tries the moves: `Threads`, unless a mine's phases need moves of their own."""

    count: int  # of threads
    rounds: int

    @property
    def frontier(self) -> float: ...

    def round(
        self, conditions: Conditions, penalty_weights: Floats, moves: int = ..., seconds: float | None = ...
    ) -> int: ...


class Annealer:
    """It changes the solution in place, and calls `report` a few times a second."""

    def __init__(
        self,
        solution: Solution,
        resources: Resources,
        report: Callable[[], None] = lambda: None,
        moves: Callable[[Solution, Scales, Workload, Resources], Rounds] = Threads,
    ) -> None:
        self.solution, self.resources, self.report = solution, resources, report
        self.params, self.budget = resources.params.cooling, resources.budget
        self.workload, scales = workload_of(solution, resources.params), measure_scales(solution, resources)
        periods = len(solution.problem.discount)
        self.schedule = CoolingSchedule(
            self.params, self.workload, scales.block_value, solution.kernel.hard, periods
        )
        self.threads = moves(solution, scales, self.workload, resources)
        self.optimizer = stream_optimizer(solution.problem, solution.state, resources)
        self.best = self._snapshot(solution.rank())
        self._span, self._steps_owed = 1.0, 0.0

    def run(self, cooled: float, began: float, until: float) -> None:
        """Cool from that point, between those shares of the budget, and leave the best plan in the solution.

        A small problem cools sooner, and then cools again.
        """
        params, budget, self._span = self.params, self.budget, max(until - began, 0)
        self._cool(cooled, self._timer(began, until))
        failures = 0
        while not budget.exhausted(until):
            best, boldness = (
                self.best,
                self.resources.rng.random() ** 2 if failures >= params.plain_restarts else 0,
            )
            if not boldness:
                self.solution.adopt(best.decisions)
            self._cool(cooled, self._timer(budget.used(), until), params.most_reheating**boldness)
            failures = failures + 1 if self.best is best else 0
        for attempt in range(min(params.repairs, 1) if budget.stop.is_set() else params.repairs):
            if self._worth_repairing():
                rounds = iter(np.linspace(0, 1, 2 * params.tightening_rounds))
                self._cool(
                    params.tighten_from * (1 - attempt / params.repairs),
                    partial(next, rounds, 1.0),
                    repair=True,
                )
        self.solution.adopt(self.best.decisions)
        settings_of(self.solution.ledger)[:] = self.best.settings

    def rounds(self, first: float, last: float, until: float) -> Iterator[float]:
        """Cool from one point to another, and give the share that has gone after each round."""
        gone = self._timer(self.budget.used(), until)
        while (share := gone()) < 1 or not self.threads.rounds:
            self._round(first + (last - first) * share)
            yield share

    def sample_prices(self, cooled: float, until: float) -> Floats:
        """Stay at one point of the cooling. Gives the feed's mean prices of late: [period, route, mass]."""
        prices: list[Floats] = []
        while not prices or not self.budget.exhausted(until):
            self._round(cooled)
            prices.append(self.solution.kernel.feed_prices(self.solution.ledger))
            if len(prices) % self.params.rounds_per_look == 1:
                self.report()
        recent: Floats = np.mean(prices[len(prices) // 2 :], axis=0)
        return recent

    def _timer(self, began: float, until: float) -> Callable[[], float]:
        """The share that has gone of a cooling."""
        budget, first_move = self.budget, self.budget.moves

        def gone() -> float:
            if budget.exhausted(until):
                return 1.0
            return max(
                (budget.used() - began) / (until - began), (budget.moves - first_move) / self.workload.cooling
            )

        return gone

    def _cool(
        self, start: float, gone: Callable[[], float], reheating: float = 1.0, repair: bool = False
    ) -> None:
        """However little time is left, the penalties tighten step by step, so that the plan ends whole."""
        params, patience = self.params, self.params.patience
        longest_step = (params.exact_from - params.tighten_from) / params.tightening_rounds
        cooled = start if repair else min(self.schedule.point(start, gone()), params.tighten_from)
        while cooled < 1:
            self._round(cooled, reheating, repair)
            look, tightening = self.threads.rounds % params.rounds_per_look == 0, cooled > params.tighten_from
            if (look or tightening or reheating > 1) and (rank := self.solution.rank()).beats(self.best.rank):
                self.best = self._snapshot(rank)
            if look:
                self.report()
            if patience and tightening and self._misses_an_exact_target(cooled):
                patience -= 1
            else:
                furthest = (
                    max(cooled + longest_step, params.tighten_from) if cooled < params.exact_from else 1.0
                )
                cooled = min(self.schedule.point(start, gone()), furthest)
        self.report()

    def _round(self, cooled: float, reheating: float = 1.0, repair: bool = False) -> None:
        """Moves on every thread, and then the optimizer of the streams for its share of the time."""
        threads, workload, budget, params = self.threads, self.workload, self.budget, self.params
        conditions = self.schedule.conditions(cooled, threads.frontier, threads.rounds, reheating, repair)
        weights = self.schedule.penalty_weights(cooled)
        share = 0 if conditions.exact else workload.stream_share
        most = self._span / params.least_rounds / (params.tightening_pace if conditions.tightening else 1)
        most = math.inf if repair else most
        if budget.seconds:
            length = min(workload.round, budget.seconds * most)
            budget.moves += threads.round(conditions, weights, seconds=length * (1 - share))
        else:
            moves = min(workload.round * threads.count / workload.move, (budget.iterations or 1) * most)
            budget.moves += threads.round(conditions, weights, moves=int(moves) + 1)
            length = moves * workload.move / threads.count / (1 - share)
        step = self.resources.params.costs.gradient_step * workload.evaluation + self.optimizer.overhead
        steps, self._steps_owed = divmod(self._steps_owed + share * length * self.resources.threads / step, 1)
        if steps:
            # Multipliers that ran ahead of a moving schedule would make it swing.
            self.optimizer.improve(int(steps), cooled, adapt=workload.policy_share == 1)

    def _misses_an_exact_target(self, cooled: float) -> bool:
        exact = self.schedule.penalty_weights(cooled) == math.inf
        return bool(self.solution.kernel.breached(self.solution.ledger)[exact].any())

    def _worth_repairing(self) -> bool:
        """Whether no plan meets the hard targets, or the one in hand would be the best if it did."""
        rank, best = self.solution.rank(), self.best.rank
        return best.hard < 0 or (rank.hard < 0 and rank.value > best.value)

    def _snapshot(self, rank: Rank) -> Snapshot:
        return Snapshot(rank, self.solution.decisions.copy(), settings_of(self.solution.ledger).copy())
