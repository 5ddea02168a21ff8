"""One run's search, from the blocks to the best plan."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.evaluate.kernel import Kernel, settings_of
from lodeplan.evaluate.period import PeriodGraph
from lodeplan.evaluate.rough import Rough, rough_model
from lodeplan.problem.case import Case
from lodeplan.problem.flat import flatten
from lodeplan.problem.groups import assign_groups, fit_groups
from lodeplan.problem.plan import Groups, MinePlan, Plan
from lodeplan.search.anneal import Annealer
from lodeplan.search.first_plan import first_plan
from lodeplan.search.hold import Hold, hold_nothing
from lodeplan.search.pits import ultimate_pit
from lodeplan.search.plans import check_sinking, plan_of
from lodeplan.search.rehearsal import rehearse
from lodeplan.search.running import ActiveRun
from lodeplan.search.scales import Scales, measure_scales
from lodeplan.search.state import Decisions, Problem, State, make_problem, new_state


class Setup(NamedTuple):
    """A case, made ready to search in its optimization scenarios."""

    case: Case
    kernel: Kernel
    rough: Rough
    groups: dict[int, Groups]  # by material
    problem: Problem

    def plan(self, decisions: Decisions) -> Plan:
        return plan_of(self.case, self.problem, self.groups, decisions)


class Found(NamedTuple):
    """The best plan, and what a study needs to go on from it."""

    plan: Plan
    groups: dict[int, Groups]
    problem: Problem
    kernel: Kernel
    state: State
    scales: Scales

    @property
    def rank(self) -> tuple[float, float]:
        """The higher the better: first by hard targets, then by the objective."""
        return self.kernel.score(self.state.ledger).rank()


def search(case: Case, run: ActiveRun) -> Found:
    setup = prepare(case, run)
    return anneal(setup, hold_nothing(setup.problem, first_decisions(setup, run)), run)


def best_pit(case: Case, run: ActiveRun) -> Plan:
    """With one period and no limits, as in MineLib's UPIT, the ultimate pit is the optimum."""
    run.report("ultimate pit", None)
    blocks = flatten(case, case.optimization)
    rough = rough_model(PeriodGraph(case.complex), case.optimization, blocks, run.means.rng)
    pit = ultimate_pit(blocks, case.rules, rough.value, 1).astype(np.int16)
    (mine,) = case.complex.mines
    return {mine: MinePlan(period=pit, destination=np.zeros_like(pit), groups={}, policy={})}


def prepare(case: Case, run: ActiveRun, groups: Mapping[int, Groups] | None = None) -> Setup:
    """Groups are fitted for the materials that are given none."""
    scenarios, rng = case.optimization, run.means.rng
    kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
    run.report("ultimate pit", None)
    with run.budget.running():
        rough = rough_model(kernel.period, scenarios, blocks, rng)
        pit = ultimate_pit(blocks, case.rules, rough.value, case.complex.periods)
    run.report("grouping", None)
    groups = fit_groups(case, blocks, rough.value, rough.blend_cost, pit, rng) | dict(groups or {})
    problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, groups), pit)
    return Setup(case, kernel, rough, groups, problem)


def first_decisions(setup: Setup, run: ActiveRun) -> Decisions:
    run.report("first plan", None)
    with run.budget.running():
        decisions = first_plan(setup.problem, setup.kernel, setup.rough, run.budget, run.means.rng)
        check_sinking(setup.case, decisions)
    return decisions


def anneal(setup: Setup, hold: Hold, run: ActiveRun, cooled: float = 0.0, phase: str = "annealing") -> Found:
    """Improve the first decisions with the rest of the budget. The more `cooled`, the more lasts."""
    kernel, budget, means = setup.kernel, run.budget, run.means
    with budget.running():
        state = new_state(hold.problem, kernel, hold.first)
        scales = measure_scales(hold.problem, kernel, state, setup.rough, means.rng)
        annealer = Annealer(hold.problem, kernel, state, scales, means, budget)

        def report_best() -> None:
            run.report(phase, annealer.best.objective)
            if run.on_plan:
                run.on_plan(lambda: setup.plan(hold.released(annealer.best.decisions)))

        cooled = cooled or rehearse(hold.problem, kernel, state, scales, means, budget, report_best)
        annealer.run(cooled, 1.0, report_best)
    return _found(setup, hold.released(state.decisions), scales, settings_of(state.ledger))


def _found(setup: Setup, decisions: Decisions, scales: Scales, settings: Floats) -> Found:
    # Sums that have been added to and taken from millions of times are made afresh.
    state = new_state(setup.problem, setup.kernel, decisions)
    settings_of(state.ledger)[:] = settings
    return Found(setup.plan(decisions), setup.groups, setup.problem, setup.kernel, state, scales)
