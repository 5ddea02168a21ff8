"""One run's search, from the blocks to the best plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.kernel import Kernel
from lodeplan.evaluate.period import PeriodGraph
from lodeplan.evaluate.rough import rough_model
from lodeplan.problem.case import Case
from lodeplan.problem.flat import flatten
from lodeplan.problem.groups import assign_groups, fit_groups
from lodeplan.problem.plan import Groups, Plan
from lodeplan.search.anneal import Annealer
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means, downstream_optimizer
from lodeplan.search.first_plan import first_plan
from lodeplan.search.pits import ultimate_pit
from lodeplan.search.plans import plan_of
from lodeplan.search.scales import Scales, measure_scales
from lodeplan.search.state import State, adopt, make_problem, new_state
from lodeplan.search.team import Team

Report = Callable[[str, float | None], None]  # the phase, and the best objective so far


class Found(NamedTuple):
    """The best plan, and what a study needs to go on from it."""

    plan: Plan
    groups: dict[int, Groups]
    kernel: Kernel
    state: State
    scales: Scales


def search(case: Case, budget: Budget, means: Means, report: Report) -> Found:
    """It sees only the optimization scenarios."""
    scenarios, rng = case.optimization, means.rng
    kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
    report("ultimate pit", None)
    with budget.running():
        rough = rough_model(kernel.period, scenarios, blocks, rng)
        pit = ultimate_pit(blocks, case.rules, rough.value, case.complex.periods)
    report("grouping", None)
    groups = fit_groups(case, blocks, rough.value, rough.targeted, pit, rng)
    problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, groups))
    state = new_state(problem, kernel)
    report("first plan", None)
    with budget.running():
        if case.minelib == "upit":  # one period and no limits: the ultimate pit is the optimum
            adopt(problem, state, state.decisions._replace(period=(~pit).astype(np.int16)))
        else:
            adopt(problem, state, first_plan(problem, kernel, state, rough, pit, budget, rng))
        scales = measure_scales(problem, kernel, state, rough, pit, rng)
        if case.minelib != "upit":
            team = Team(problem, kernel, state, means.pool, means.threads, rng)
            annealer = Annealer(team, scales, downstream_optimizer(problem, state, means), budget)
            annealer.run(lambda objective: report("annealing", objective))
    return Found(plan_of(case, problem, groups, state.decisions), groups, kernel, state, scales)
