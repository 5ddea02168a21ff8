"""Try recipes as a planner would, and keep those that earn most on the estimated model."""

from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from lodeplan.methods.sequential.cutoffs import Cutoffs
from lodeplan.methods.sequential.pushbacks import Cuts, Designer
from lodeplan.methods.sequential.recipe import (
    MOST_PUSHBACKS,
    Recipe,
    even_layout,
    first_thoughts,
    plain_recipe,
    varied,
)
from lodeplan.methods.sequential.schedule import Orders, schedule
from lodeplan.methods.sequential.shells import Shells
from lodeplan.optimize.prepare import Setup
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.state import Decisions, State, adopt, new_state

PUSHBACKS = (6, 4, 8, MOST_PUSHBACKS, 3, 2, 1)  # the likeliest first, in case time runs out
SIZES = (1.0, 0.8, 0.6)  # of the ultimate pit
TUNED, ROUNDS, FINALISTS = 8, 5, 2
STEPS = 0.1, 0.2, 0.4  # shares of the time that end the first cut-offs, the layouts, and their own cut-offs
BLOCKS_PER_MOVE, LEAST_MOVES = 2, 1000  # what a trial counts as, with `iterations`


class Trial(NamedTuple):
    rank: tuple[float, float]
    recipe: Recipe
    cuts: Cuts


class Planner:
    def __init__(self, setup: Setup, shells: list[Shells], run: ActiveRun) -> None:
        self.setup, self.run, self.tried = setup, run, 0
        self.designer, self.cutoffs = Designer(setup, shells), Cutoffs(setup)
        self.states = [new_state(setup.problem, setup.kernel) for _ in range(run.means.threads)]
        self._empty = self.states[0].decisions.copy()

    def finalists(self, until: float) -> list[Trial]:
        """Try each pit size and number of pushbacks. The best are tuned, and the better half tuned again."""
        designer, budget, is_pit = self.designer, self.run.budget, self.designer.is_pit
        (resources, periods), threads = self.setup.rough.capacity.shape, len(self.states)
        first, plain, rethought = np.interp(STEPS, (0, 1), (budget.used(), until))
        layouts = [
            even_layout(is_pit, shells, size, pushbacks)
            for size, pushbacks, shells in product(SIZES, PUSHBACKS, range(len(designer.shells)))
        ]
        benches = len(np.unique(designer.bench[self.setup.problem.promising]))
        (trial,) = self._judged([(plain_recipe(layouts[0], is_pit, periods, resources, benches), None)])
        trials = [self._rethought(trial, first)]
        for at in range(1, len(layouts), threads):
            if not budget.exhausted(plain):
                some = layouts[at : at + threads]
                trials += self._judged([(trials[0].recipe._replace(layout=each), None) for each in some])

        trials = [self._rethought(trial, rethought) for trial in _best(trials, TUNED)]
        for number, end in enumerate(np.linspace(budget.used(), until, ROUNDS + 1)[1:]):
            self._tune(trials, end, detail=0.8 * (number / (ROUNDS - 1)) ** 2)
            trials = _best(trials, max(len(trials) // 2, FINALISTS))
        return trials

    def decisions(self, recipe: Recipe, cuts: Cuts) -> Decisions:
        problem, cutoffs, decisions = self.setup.problem, self.cutoffs, self._empty.copy()
        turn, option = self.designer.turns(cuts, recipe), cutoffs.options(recipe)
        room = self.setup.rough.capacity.T.copy()
        room[:, -1] = 2 * cutoffs.needed[-1]
        orders = Orders(
            np.argsort(turn, kind="stable"),
            turn,
            self.designer.is_pit,
            recipe.ahead,
            cutoffs.parcel,
            option,
            cutoffs.use,
            room * recipe.load,
        )
        schedule(problem.blocks, problem.rules, cuts, orders, decisions.period)
        decisions.policy[:, problem.steered] = option[:, problem.steered]
        if problem.has_own_options:
            own = problem.blocks.by_block[problem.blocks.material[:, 0]] & (decisions.period < len(room))
            decisions.option[own] = option[decisions.period[own], cutoffs.parcel[own]]
        return decisions

    def _rethought(self, trial: Trial, until: float) -> Trial:
        for change in first_thoughts(len(self.setup.rough.use)):
            if not self.run.budget.exhausted(until):
                (trial,) = _best([trial, *self._judged([(change(trial.recipe), trial.cuts)])], 1)
        return trial

    def _tune(self, trials: list[Trial], until: float, detail: float) -> None:
        """Vary each in turn, and keep what is no worse."""
        turns, shells, rng = cycle(range(len(trials))), len(self.designer.shells), self.run.means.rng
        while not self.run.budget.exhausted(until):
            places, offers = list(islice(turns, len(self.states))), []
            for old in (trials[at] for at in places):
                recipe = varied(old.recipe, self.designer.is_pit, shells, detail, rng)
                offers.append((recipe, old.cuts if recipe.layout is old.recipe.layout else None))
            for at, new in zip(places, self._judged(offers), strict=True):
                trials[at] = max(new, trials[at], key=lambda trial: trial.rank)
            if self.tried % 64 < len(places):
                fit, objective = max(trial.rank for trial in trials)
                self.run.report("pushbacks and schedule", None if fit else objective)

    def _judged(self, offers: list[tuple[Recipe, Cuts | None]]) -> list[Trial]:
        """At most one for each thread. The judge is the true objective."""

        def judge(state: State, offer: tuple[Recipe, Cuts | None]) -> Trial:
            recipe, cuts = offer[0], offer[1] or self.designer.cuts(offer[0].layout)
            adopt(self.setup.problem, state, self.decisions(recipe, cuts))
            return Trial(self.setup.kernel.score(state.ledger).rank(), recipe, cuts)

        others = self.run.means.pool.map(judge, self.states[1:], offers[1:])
        trials = [judge(self.states[0], offers[0]), *others]
        self.tried += len(trials)
        self.run.budget.moves += sum(max(len(t.cuts.blocks) // BLOCKS_PER_MOVE, LEAST_MOVES) for t in trials)
        return trials


def _best(trials: list[Trial], count: int) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.rank, reverse=True)[:count]
