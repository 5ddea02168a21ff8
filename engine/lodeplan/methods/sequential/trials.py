"""Try recipes as a planner would, and keep those that earn most on the estimated model."""

from collections.abc import Callable
from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from lodeplan.methods.sequential.cutoffs import Cutoffs
from lodeplan.methods.sequential.pushbacks import Cuts, Designer
from lodeplan.methods.sequential.recipe import (
    Recipe,
    even_layout,
    large_changes,
    plain_recipe,
    varied,
)
from lodeplan.methods.sequential.schedule import Orders, schedule
from lodeplan.methods.sequential.shells import Shells
from lodeplan.model.closure import closing_periods
from lodeplan.model.plan import Plan
from lodeplan.model.purchases import neighbours, purchases_until
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Rank, Solution
from lodeplan.optimize.start.builder import EXACT_FIT
from lodeplan.optimize.state import Decisions, as_cutoffs


class Trial(NamedTuple):
    rank: Rank
    recipe: Recipe
    cuts: Cuts


class Planner:
    def __init__(
        self, setup: Setup, shells: list[Shells], resources: Resources, report: Callable[[Trial], None]
    ) -> None:
        self.setup, self.resources, self.report, self.tried = setup, resources, report, 0
        self.params = resources.params.sequential
        self.designer, self.cutoffs = Designer(setup, shells), Cutoffs(setup)
        self.solutions = [Solution(setup) for _ in range(resources.threads)]
        self._empty, self._varies_investments = self.solutions[0].decisions.copy(), False

    def finalists(self, until: float, like: Plan | None = None) -> list[Trial]:
        """Try each pit size and number of pushbacks. The best are tuned, and the better half tuned again.

        Purchases and the last period begin as in `like`, and are tuned too. Without it they are the setup's.
        """
        designer, budget, is_pit = self.designer, self.resources.budget, self.designer.is_pit
        (resources, periods), threads = self.setup.linear.capacity.shape, len(self.solutions)
        first, plain, changed = np.interp(self.params.design_steps, (0, 1), (budget.used(), until))
        layouts = [
            even_layout(is_pit, shells, size, pushbacks, self.params)
            for size, pushbacks, shells in product(
                self.params.sizes, self.params.pushbacks, range(len(designer.shells))
            )
        ]
        benches = len(np.unique(designer.bench[self.setup.problem.in_pit]))
        recipe = plain_recipe(layouts[0], is_pit, periods, resources, benches, self.params)
        if like:
            recipe = recipe._replace(purchases=like.purchases, last_period=like.last_period)
            self._varies_investments = True
        (trial,) = self._judged([(recipe, None)])
        trials = [self._with_large_changes(trial, first)]
        for at in range(1, len(layouts), threads):
            if not budget.exhausted(plain):
                some = layouts[at : at + threads]
                trials += self._judged([(trials[0].recipe._replace(layout=each), None) for each in some])

        trials = [self._with_large_changes(trial, changed) for trial in _best(trials, self.params.tuned)]
        for number, end in enumerate(np.linspace(budget.used(), until, self.params.rounds + 1)[1:]):
            self._tune(trials, end, detail=self.params.last_detail * (number / (self.params.rounds - 1)) ** 2)
            trials = _best(trials, max(len(trials) // 2, self.params.finalists))
        return trials

    def decisions(self, setup: Setup, recipe: Recipe, cuts: Cuts) -> Decisions:
        """`setup` has the recipe's purchases and last period."""
        problem, cutoffs, periods = setup.problem, self.cutoffs, setup.periods
        decisions = self._empty._replace(policy=self._empty.policy[:periods]).copy()
        turn = self.designer.turns(cuts, recipe, self.params.bench_tilt)
        option = cutoffs.options(recipe)[:periods]
        decisions.policy[:, problem.free_groups] = option[:, problem.free_groups]
        option[:, problem.free_groups] = as_cutoffs(problem, decisions.policy)[:, problem.free_groups]
        room = EXACT_FIT * setup.linear.capacity.T.copy()
        room[:, -1] = 2 * cutoffs.needed[-1]
        orders = Orders(
            np.argsort(turn, kind="stable"),
            turn,
            self.designer.is_pit,
            recipe.ahead,
            cutoffs.parcel,
            option,
            cutoffs.use,
            room * recipe.load[:periods],
            self.params.cuts_tried,
        )
        schedule(problem.blocks, problem.rules, cuts, orders, decisions.period)
        if problem.has_own_options:
            own = problem.blocks.by_block[problem.blocks.material[:, 0]] & (decisions.period < len(room))
            decisions.option[own] = option[decisions.period[own], cutoffs.parcel[own]]
        return decisions

    def _with_large_changes(self, trial: Trial, until: float) -> Trial:
        for change in large_changes(len(self.setup.linear.use), self.params):
            if not self.resources.budget.exhausted(until):
                (trial,) = _best([trial, *self._judged([(change(trial.recipe), trial.cuts)])], 1)
        return trial

    def _tune(self, trials: list[Trial], until: float, detail: float) -> None:
        """Vary each in turn, and keep what is no worse."""
        turns, shells, rng = cycle(range(len(trials))), len(self.designer.shells), self.resources.rng
        while not self.resources.budget.exhausted(until):
            places, offers = list(islice(turns, len(self.solutions))), []
            for old in (trials[at] for at in places):
                recipe = varied(old.recipe, self.designer.is_pit, shells, detail, self.params, rng)
                if self._varies_investments and rng.random() < self.params.investment_change:
                    recipe = self._with_other_investments(old.recipe)
                offers.append((recipe, old.cuts if recipe.layout is old.recipe.layout else None))
            for at, new in zip(places, self._judged(offers), strict=True):
                trials[at] = max(new, trials[at], key=lambda trial: trial.rank)
            if self.tried % 64 < len(places):
                self.report(_best(trials, 1)[0])

    def _with_other_investments(self, recipe: Recipe) -> Recipe:
        """One purchase is changed, or the last period."""
        complex, rng, purchases = self.setup.case.complex, self.resources.rng, dict(recipe.purchases or {})
        last = recipe.last_period
        if last and rng.integers(len(purchases) + 1) == 0:
            lasts = closing_periods(complex, self.setup.problem.rules)
            last = int(np.clip(last + rng.choice([-1, 1]), lasts[0], lasts[-1]))
            return recipe._replace(purchases=purchases_until(complex, purchases, last), last_period=last)
        for name in rng.permutation(list(purchases))[:1].tolist():
            others = list(neighbours(complex.investments[name], purchases[name], 0)) or [purchases[name]]
            purchases[name] = others[rng.integers(len(others))]
        return recipe._replace(purchases=purchases or None)

    def _judged(self, offers: list[tuple[Recipe, Cuts | None]]) -> list[Trial]:
        """At most one for each thread. The judge is the true objective."""

        def judge(thread: int, offer: tuple[Recipe, Cuts | None]) -> Trial:
            recipe, cuts = offer[0], offer[1] or self.designer.cuts(offer[0].layout)
            if self.solutions[thread].setup.periods != (recipe.last_period or self.setup.periods):
                self.solutions[thread] = Solution(self.setup.committed(None, recipe.last_period))
            solution = self.solutions[thread]
            if recipe.purchases:
                solution.buy(recipe.purchases)
            solution.adopt(self.decisions(solution.setup, recipe, cuts))
            return Trial(solution.rank(), recipe, cuts)

        others = self.resources.pool.map(judge, range(1, len(offers)), offers[1:])
        trials = [judge(0, offers[0]), *others]
        self.tried += len(trials)
        moves = [len(trial.cuts.blocks) // self.params.blocks_per_move for trial in trials]
        self.resources.budget.moves += sum(max(each, self.params.least_moves) for each in moves)
        return trials


def _best(trials: list[Trial], count: int) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.rank, reverse=True)[:count]
