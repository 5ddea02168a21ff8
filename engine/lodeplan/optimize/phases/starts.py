"""First designs, with the policy, purchases and other mines of a plan that may lack phases."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from lodeplan.base.errors import PlanError
from lodeplan.model.plan import Plan
from lodeplan.optimize.anneal.side_by_side import side_by_side
from lodeplan.optimize.phases.design import phased_mines
from lodeplan.optimize.phases.first_design import scheduled
from lodeplan.optimize.phases.layouts import Draft, Layouts
from lodeplan.optimize.search import Search
from lodeplan.optimize.setup import schedule_in
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.builder import PlanBuilder
from lodeplan.optimize.start.handover import keeps_the_pillars

PHASE = "designing phases"
NO_DESIGN = (
    "No phases were found that keep every rule: the blocks that must be mined by some period do not fit "
    "the phases' `count`, `width` and `benches`, or a pillar."
)


class Design(NamedTuple):
    solution: Solution
    drafts: Mapping[str, Draft]  # by mine, from which it began
    value: float = -np.inf  # with rounded penalties


class Starts:
    """`first` is the plan's own design if it has one. `waiting` gives others, the likeliest first."""

    def __init__(self, search: Search, plan: Plan) -> None:
        search.resources.report(PHASE)
        self.search, self.plan, self.params = search, plan, search.params.phases
        self.setup = search.setup.without_width().for_plan(plan)
        self.names, self.layouts = phased_mines(self.setup), self._layouts()
        self.drafts = {name: self._climb(own) for name, own in self.layouts.items()}
        self.waiting = self._best_first()
        if all(plan[name].phase is not None for name in self.names):
            self.first = Design(Solution(self.setup, plan), {})
        elif first := next(self.waiting, None):
            self.first = first
        else:
            raise PlanError(NO_DESIGN)
        search.offer(self.first.solution)

    def _layouts(self) -> dict[str, Layouts]:
        """Of the mines whose phases are designed. The plan's own schedule is one set of shells."""
        search, setup, mines = self.search, self.setup, self.setup.case.complex.mines
        if not (designed := [name for name, mine in mines.items() if mine.phases and mine.phases.count]):
            return {}
        period, topological = schedule_in(setup, self.plan)[0], np.argsort(setup.problem.rules.order)
        mined = np.flatnonzero(period < setup.periods)
        builder = PlanBuilder(setup, search.resources, search.budget.used() + self.params.shells_share)
        shells = [mined[np.lexsort((topological[mined], period[mined]))], *builder.orders]
        return {name: Layouts(setup, name, shells, period, self.params) for name in designed}

    def _climb(self, layouts: Layouts) -> list[Draft]:
        resources, share = self.search.resources, self.params.climb_share / len(self.layouts)
        report = partial(resources.report, PHASE)
        found = side_by_side([layouts.climb] * resources.threads, resources, share, report)
        return sorted(chain(*found), key=lambda draft: -draft.value)

    def _best_first(self) -> Iterator[Design]:
        """After the drafts, layouts at random. It ends once many in a row have missed a deadline."""
        rng, failures = self.search.rng, 0
        for place in count():
            drafts = {
                name: own[place] if place < len(own) else self.layouts[name].at_random(rng)
                for name, own in self.drafts.items()
            }
            design = self._design(drafts)
            if (failures := 0 if design else failures + 1) > self.params.tries + self.params.most_designs:
                return
            yield from [design] if design else []

    def near(self, design: Design) -> Iterator[Design]:
        """With another layout in one mine, or a smaller pit, and with much the same periods."""
        rng = self.search.rng
        for _ in range(self.params.tries):
            drafts = dict(design.drafts)
            for name in rng.permutation(list(drafts))[:1].tolist():
                layouts, is_cut = self.layouts[name], rng.random() < self.params.shrink_share
                drafts[name] = (
                    layouts.smaller(drafts[name], rng) if is_cut else layouts.varied(drafts[name], rng)
                )
            if other := self._design(drafts, design.solution):
                yield other

    def _design(self, drafts: Mapping[str, Draft], like: Solution | None = None) -> Design | None:
        setup, plan, rng = self.setup, like.plan() if like else self.plan, self.search.rng
        mines = dict(plan)
        for name in self.names:
            life = plan[name].period.max() or setup.periods
            timing = (
                np.minimum(like.decisions.period, life - 1) if like else life * rng.uniform(*self.params.life)
            )
            pushbacks, widen = (draft.phase, draft.widen) if (draft := drafts.get(name)) else (None, False)
            if not (found := scheduled(setup, name, pushbacks, widen, timing, rng)):
                return None
            mines[name] = replace(plan[name], phase=found[0], period=found[1])
        solution = Solution(setup, replace(plan, mines=mines, streams=None))
        if like:
            solution.take_multipliers(like)
        return Design(solution, drafts) if keeps_the_pillars(solution) else None
