"""One run's search, from the blocks to the best plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.kernel import Kernel, settings_of
from lodeplan.evaluate.period import PeriodGraph
from lodeplan.evaluate.rough import rough_model
from lodeplan.problem.case import Case
from lodeplan.problem.flat import flatten
from lodeplan.problem.groups import assign_groups, fit_groups
from lodeplan.problem.plan import Groups, Plan
from lodeplan.search.anneal import Annealer
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means
from lodeplan.search.first_plan import first_plan
from lodeplan.search.pits import ultimate_pit
from lodeplan.search.plans import check_sinking, plan_of
from lodeplan.search.rehearsal import rehearse
from lodeplan.search.scales import Scales, measure_scales
from lodeplan.search.state import Problem, State, make_problem, new_state

Report = Callable[[str, float | None], None]  # the phase, and the best objective so far


class Found(NamedTuple):
    """The best plan, and what a study needs to go on from it."""

    plan: Plan
    groups: dict[int, Groups]
    problem: Problem
    kernel: Kernel
    state: State
    scales: Scales


def search(case: Case, budget: Budget, means: Means, report: Report) -> Found:
    scenarios, rng = case.optimization, means.rng
    kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
    report("ultimate pit", None)
    with budget.running():
        rough = rough_model(kernel.period, scenarios, blocks, rng)
        pit = ultimate_pit(blocks, case.rules, rough.value, case.complex.periods)
    report("grouping", None)
    groups = fit_groups(case, blocks, rough.value, rough.blend_cost, pit, rng)
    problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, groups), pit)
    report("first plan", None)
    with budget.running():
        state = new_state(problem, kernel, first_plan(problem, kernel, rough, budget, rng))
        check_sinking(case, state.decisions)
        scales = measure_scales(problem, kernel, state, rough, rng)
        if case.minelib != "upit":  # with one period and no limits, the ultimate pit is the optimum
            annealer = Annealer(problem, kernel, state, scales, means, budget)

            def report_best() -> None:
                report("annealing", annealer.best.objective)

            cooled = rehearse(problem, kernel, state, scales, means, budget, report_best)
            annealer.run(cooled, 1.0, report_best)

    # Sums that have been added to and taken from millions of times are made afresh.
    fresh = new_state(problem, kernel, state.decisions)
    np.copyto(settings_of(fresh.ledger), settings_of(state.ledger))
    return Found(plan_of(case, problem, groups, fresh.decisions), groups, problem, kernel, fresh, scales)
