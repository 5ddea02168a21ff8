"""The steps of the sequential method, one after another."""

from contextlib import suppress
from typing import Any

import numpy as np

from lodeplan.base.arrays import Flags
from lodeplan.base.errors import Fault, InputError, PlanError
from lodeplan.methods.estimate import estimated
from lodeplan.methods.sequential.balance import on_working_benches
from lodeplan.methods.sequential.shells import nested_shells
from lodeplan.methods.sequential.trials import Planner, Trial
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import anneal
from lodeplan.optimize.start.builder import check_sinking, sinks_too_fast
from lodeplan.optimize.start.handover import keeps_the_pillars


class Chain:
    """Three stages, on a model of one scenario. They also share the designs, which no plan holds."""

    planner: Planner
    finalists: list[Trial]
    winner: Trial  # the design of the incumbent's plan

    def __init__(self, search: Search) -> None:
        self.search, self.params, self.budget = search, search.params.sequential, search.budget
        self._best: Plan | None = None

    def design_pushbacks(self, search: Search, start: Start) -> Start:
        search.resources.report("nested shells")
        until = start.began + self.params.shells_share * (1 - start.began)
        shells = nested_shells(
            search.setup.for_plan(start.plan) if start.plan else search.setup, search.resources, until
        )
        search.resources.report("pushbacks and schedule")
        self.planner = Planner(search.setup, shells, search.resources, self._report)
        self.finalists = self.planner.finalists(self.params.designed_by, start.plan)
        return start

    def work_up_finalists(self, search: Search, start: Start) -> Start:
        for number, trial in enumerate(self.finalists):
            if not (number and self.budget.exhausted(self.params.chosen_by)):
                plan = self._optimize_cutoffs(trial, self._solution(trial).plan(), self.params.cutoffs_share)
                self._rework(trial, plan)
        return Start(search.incumbent.plan)

    def balance(self, search: Search, start: Start) -> Start:
        while not self.budget.exhausted():
            self._rework(self.winner, search.incumbent.plan)
        return Start(search.incumbent.plan)

    def choices(self) -> dict[str, Any]:
        return _choices(self.planner, self.winner, self.search.best())

    def _rework(self, trial: Trial, plan: Plan) -> None:
        """Balance the benches at the latest cut-offs, and then optimize the cut-offs on that schedule."""
        if self.budget.exhausted():
            return
        params, used = self.params, self.budget.used()
        left = min((1 - used) / (params.benches_share + params.cutoffs_share), 1)
        setup = on_working_benches(
            self.search.setup.for_plan(plan), trial.cuts, self.planner.designer.is_pit, plan, self.search.rng
        )
        until = used + left * params.benches_share
        plan = anneal(self.search, Solution(setup, plan), 0.0, until, phase="balancing the benches")
        self._optimize_cutoffs(trial, plan, left * params.cutoffs_share)

    def _optimize_cutoffs(self, trial: Trial, plan: Plan, share: float) -> Plan:
        solution = Solution(self.search.setup.holding_schedule(plan), plan)
        until = self.budget.used() + share
        plan = anneal(self.search, solution, 0.0, until, phase="cut-offs and stockpiling")
        self._credit(trial)
        return plan

    def _solution(self, trial: Trial) -> Solution:
        """Raises PlanError if it sinks too fast."""
        solution = Solution(self.search.setup.committed(trial.recipe.purchases, trial.recipe.last_period))
        solution.adopt(self.planner.decisions(solution.setup, trial.recipe, trial.cuts))
        check_sinking(solution.setup, solution.decisions)
        return solution

    def _report(self, trial: Trial) -> None:
        with suppress(PlanError):
            if self.search.incumbent.would_take(trial.rank):
                self.search.offer(self._solution(trial))
                self._credit(trial)
        self.search.resources.report("pushbacks and schedule")

    def _credit(self, trial: Trial) -> None:
        if self.search.incumbent.plan is not self._best:
            self.winner, self._best = trial, self.search.incumbent.plan


def conventional_plan(search: Search, start: Start) -> Start:
    """A stage for the other methods: a quick design by this one, as one more offer to the incumbent."""
    params, budget, first = search.params.sequential, search.budget, Solution(search.setup, start.plan)
    setup = first.setup
    if (
        not has_pit(setup.case)
        or budget.exhausted(params.quick_before)
        or search.share_for(first, 1) > params.quick_share
    ):
        return start
    search.resources.report("a conventional plan")
    until, model = start.began + params.quick_share, setup.in_scenarios(estimated(setup.case).optimization)
    shells = nested_shells(model, search.resources, start.began + params.shells_share * params.quick_share)
    planner, solution = Planner(model, shells, search.resources, lambda _: None), Solution(setup)
    until = min(until, budget.used() + search.share_for(first, params.quick_passes))
    solution.adopt(planner.decisions(model, *planner.finalists(until)[0][1:]))
    if keeps_the_pillars(solution) and not sinks_too_fast(setup, solution.decisions):
        search.offer(solution)
    return start


def has_pit(case: Case) -> bool:
    return any(mine.slope and not mine.fixed_period for mine in case.complex.mines.values())


def check_has_pit(case: Case) -> None:
    mines = case.complex.mines
    if has_pit(case):
        return
    reasons = [
        f"{name} {'keeps the schedule in its `fixed_period`' if mine.fixed_period else 'has no `slope`'}"
        for name, mine in mines.items()
    ]
    why = "a MineLib instance has no benches" if case.minelib else ", and ".join(reasons)
    message = f"sequential designs pushbacks and schedules their benches, so it needs an open pit, but {why}."
    advice = "" if case.minelib else " The usual plan for this complex is that of the deterministic method."
    raise InputError(Fault("", message + advice, place="method"))


def _choices(planner: Planner, trial: Trial, best: Solution) -> dict[str, Any]:
    case, problem, cuts = planner.setup.case, planner.setup.problem, trial.cuts
    tonnes, period = problem.blocks.mass[:, 0, 0], best.decisions.period
    mined, sizes = period < best.setup.periods, np.diff(cuts.first)
    pushback = np.full(len(period), -1)
    pushback[cuts.blocks] = np.repeat(cuts.pushback, sizes)

    def describe(chosen: Flags) -> dict[str, float]:
        first, last = int(period[chosen].min()) + 1, int(period[chosen].max()) + 1
        return {"tonnes": float(tonnes[chosen].sum()), "first_period": first, "last_period": last}

    pits = {}
    for mine in np.flatnonzero(planner.designer.is_pit):
        own = problem.blocks.mine == mine
        worked = np.unique(pushback[own & mined & (pushback >= 0)])
        pits[list(case.complex.mines)[mine]] = {
            "ultimate_pit_tonnes": float(tonnes[own & problem.in_pit].sum()),
            "mined_tonnes": float(tonnes[own & mined].sum()),
            "pushbacks": [describe(own & mined & (pushback == number)) for number in worked],
        }
    return {
        "shells": planner.designer.shells[trial.recipe.layout.shells].by,
        "schedules_tried": planner.tried,
        "pits": pits,
    }
