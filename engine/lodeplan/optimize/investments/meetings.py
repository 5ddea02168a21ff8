"""In a meeting, plans with other purchases or another last period anneal side by side. The best goes on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.model.plan import Plan, Purchases
from lodeplan.model.purchases import neighbours
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.anneal.side_by_side import Entrant, cool_entrant, side_by_side
from lodeplan.optimize.investments.relaxation import Relaxation
from lodeplan.optimize.investments.settle import closing_in, last_periods, settle_purchases, settled
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search
from lodeplan.optimize.solution import LOWEST, Rank, Solution


class Rival(NamedTuple):
    solution: Solution
    free: list[str]  # the investments whose purchases may change
    relaxed: bool = True  # whether those become fractions first


class Meetings:
    """A small problem cools to the end in each. A large one stays warm, or its values would be noise."""

    def __init__(self, search: Search, plan: Plan, share: float) -> None:
        """Together they have that share of the budget."""
        self.search, self.params, self.rng = search, search.params.investments, search.rng
        self.setup = search.setup.without_width()
        self.names, self.lasts = list(self.setup.case.complex.investments), last_periods(self.setup)
        self.leader, self.rank, self.is_whole = Solution(self.setup, plan), LOWEST, True
        usual = search.share_for(self.leader, self.params.passes, self.params.seconds, 1)
        self.is_small = usual == search.share_for(self.leader, 0, self.params.seconds)
        self.share = min(usual, share / self.params.least_meetings)
        self._rested, self._direction, self._tried = 0, 1, set[bytes]()

    def open(self, other: Plan, report: Callable[[], None]) -> None:
        """The first meeting. Much plant and a short life are many steps from little and a long one."""
        rivals = [
            Rival(each, self.names, not self.is_small) for each in (self.leader, Solution(self.setup, other))
        ]
        self._meet(rivals, self.is_small, self.share * self.params.first_meeting, report)
        self.is_whole = self.is_small or not self.names

    def hold(self, rounding: bool, report: Callable[[], None]) -> None:
        """Without `rounding` the purchases stay fractions."""
        search, before = self.search, self.leader
        settling = not (self.is_whole and rounding and self.rank > LOWEST)
        # Now and then the leader takes part, so that no rival wins merely by having annealed longer.
        takes_part = settling or self._rested >= self.params.most_rest
        rivals = [self._rival(rounding) for _ in range(max(search.resources.threads - takes_part, 1))]
        if takes_part:
            rivals.append(Rival(before, self.names if settling else []))
            self.rank = LOWEST
        self._meet(rivals, rounding, self.share, report)
        self._rested, self.is_whole = 0 if takes_part else self._rested + 1, rounding
        self._direction = int(np.sign(self.leader.setup.periods - before.setup.periods)) or self._direction

    def _meet(self, rivals: list[Rival], rounding: bool, share: float, report: Callable[[], None]) -> None:
        search, tasks = self.search, [partial(_anneal, each, rounding, self.is_small) for each in rivals]
        ranks = side_by_side(tasks, search.resources, share, report)
        for rival, rank in zip(rivals, ranks, strict=True):
            solution = rival.solution
            if self.is_small:
                solution = self._like_leader(search.offer(settled(self.setup, solution.plan(), self.params)))
                rank = solution.rank()
            if rank >= self.rank:
                self.leader, self.rank = solution, rank

    def _rival(self, rounding: bool) -> Rival:
        """It lasts longer or shorter, or has one purchase changed, or is just rounded anew."""
        params, rng, lasts = self.params, self.rng, self.lasts
        plan, last = self.leader.plan(), self.leader.setup.periods
        if len(lasts) > 1 and (not (rounding and self.names) or rng.random() < params.closure_share):
            direction = {lasts[0]: 1, lasts[-1]: -1}.get(last, self._direction)
            last += direction * rng.geometric(1 / max(last * params.stride, 1))
            plan = closing_in(self.setup, plan, int(np.clip(last, lasts[0], lasts[-1])))
            self._direction = -direction
        elif rounding and self.is_whole and self.names and rng.random() < params.neighbour_share:
            # Where a formula has a step, or one unit is ample, a fraction says little of a whole purchase.
            name = self._investment()
            if untried := [each for each in self._neighbours(name) if _key(each) not in self._tried]:
                self._tried.add(_key(untried[0]))
                others = [each for each in self.names if each != name]
                more = int(untried[0][name].sum() - (plan.purchases or {})[name].sum())
                plan, relaxed = replace(plan, purchases=untried[0]), rng.random() < params.relax_share
                if relaxed:  # more plant may pay only with a shorter life, and less with a longer one
                    plan = closing_in(self.setup, plan, int(np.clip(last - more, lasts[0], lasts[-1])))
                return Rival(self._like_leader(plan), others, relaxed)
        return Rival(self._like_leader(plan), self.names)

    def _investment(self) -> str:
        """Those that cost more in all come oftener."""
        purchases = self.leader.kernel.purchases or {}
        one_more = self.leader.kernel.given({name: each + 1 / len(each) for name, each in purchases.items()})
        odds = np.array([np.abs(cost).sum() + 1e-9 for cost in one_more.purchases().values()])
        odds += self.params.least_odds * odds.mean()
        return self.names[self.rng.choice(len(odds), p=odds / odds.sum())]

    def _neighbours(self, name: str) -> list[Purchases]:
        """The leader's purchases, with one changed. The best by its rounded penalties comes first."""
        kernel, ledger, purchases = self.leader.kernel, self.leader.ledger, self.leader.kernel.purchases or {}
        others = list(neighbours(self.setup.case.complex.investments[name], purchases[name], self.setup.held))
        changed: list[Purchases] = [
            {**purchases, name: others[at]}
            for at in self.rng.permutation(len(others))[: self.params.most_tries]
        ]

        def loss(other: Purchases) -> float:
            kernel.set_given(ledger, kernel.period.given_rows(kernel.given(other)))
            return -revalue(ledger)

        changed = changed if self.is_small else sorted(changed, key=loss)
        kernel.set_given(ledger, kernel.given_rows)
        return changed

    def _like_leader(self, plan: Plan) -> Solution:
        solution = Solution(self.setup, plan)
        solution.take_multipliers(self.leader)
        return solution


def _key(purchases: Purchases) -> bytes:
    return np.array(list(purchases.values())).tobytes()


def _anneal(rival: Rival, rounding: bool, is_small: bool, resources: Resources) -> Rank:
    params, solution, values, multipliers = resources.params.investments, rival.solution, [], []
    relaxation, ledger = Relaxation(solution, rival.free, rival.relaxed, resources), solution.ledger
    annealer = Annealer(solution, resources.cooling_with(least_rounds=params.least_rounds))
    for gone in annealer.rounds(*params.warm_between, params.warm_share if is_small else 1):
        values.append(revalue(ledger))
        multipliers.append(ledger.given[:, : ledger.bounds].copy())
        relaxation.follow(gone, rounding)
        resources.budget.moves += params.least_moves
    relaxation.finish(rounding)
    if is_small:
        style = resources.params.race.styles[resources.rng.integers(len(resources.params.race.styles))]
        cool_entrant(
            Entrant(solution, style, 0.0 if style.packing else params.warm_between[1], again=True), resources
        )
        return solution.rank()
    # The mean of the last rounds, with what is saved by dropping purchases that it does not use.
    judged = slice(int(len(values) * params.judged_from), None)
    ledger.given[:, : ledger.bounds] = np.mean(multipliers[judged], axis=0)
    value = np.mean(values[judged]) - revalue(ledger)
    if rounding:
        settle_purchases(solution, params, only_savings=True)
    value = np.nan_to_num(value + revalue(ledger), nan=-np.inf)
    return Rank(0, float(value), float(value))
