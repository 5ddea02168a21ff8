"""One run's search, from the blocks to the best plan."""

from collections.abc import Callable
from dataclasses import replace
from lodeplan.tune import tune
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
from lodeplan.search.downstream import Means, downstream_optimizer
from lodeplan.search.first_plan import first_plan
from lodeplan.search.pits import ultimate_pit
from lodeplan.search.plans import plan_of
from lodeplan.search.scales import Scales, measure_scales
from lodeplan.search.state import Problem, State, adopt, make_problem, new_state
from lodeplan.search.team import Team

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
    """It sees only the optimization scenarios."""
    scenarios, rng = case.optimization, means.rng
    kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
    report("ultimate pit", None)
    with budget.running():
        rough = rough_model(kernel.period, scenarios, blocks, rng)
        pit = ultimate_pit(blocks, case.rules, rough.value, case.complex.periods)
    report("grouping", None)
    groups = fit_groups(case, blocks, rough.value, rough.targeted, pit, rng)
    problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, groups), pit)
    state = new_state(problem, kernel)
    report("first plan", None)
    with budget.running():
        if case.minelib == "upit":  # one period and no limits: the ultimate pit is the optimum
            adopt(problem, state, state.decisions._replace(period=(~pit).astype(np.int16)))
        else:
            adopt(problem, state, first_plan(problem, kernel, state, rough, pit, budget, rng))
        scales = measure_scales(problem, kernel, state, rough, pit, rng)
        if case.minelib != "upit":
            annealer = Annealer(problem, kernel, state, scales, means, budget)
            start = 0.0
            if (few := rehearsal(scenarios)) is not None:
                report(f"annealing on {few.count} of {scenarios.count} scenarios", annealer.objective)
                start = _rehearse(problem, Kernel(kernel.period, few), state, scales, means, budget)
            annealer.run(start, 1.0, lambda: report("annealing", annealer.objective))
    return Found(plan_of(case, problem, groups, state.decisions), groups, problem, kernel, state, scales)


def _rehearse(problem: Problem, kernel: Kernel, state: State, scales: Scales, means: Means, budget: Budget) -> float:
    picks = [kernel.scenarios.picks[name] for name in kernel.period.complex.mines]
    few = problem._replace(blocks=problem.blocks._replace(pick=np.array(picks, np.uint32)))
    trial = new_state(few, kernel)
    adopt(few, trial, state.decisions)
    Annealer(few, kernel, trial, scales, means, budget).run(0.0, tune("rshare", 0.6), lambda: None)
    adopt(problem, state, trial.decisions)
    settings_of(state.ledger)[:] = np.median(settings_of(trial.ledger)[..., : trial.ledger.scenarios], axis=2, keepdims=True)
    return tune("rstart", 0.5)


def rehearsal(scenarios):
    size = max(tune("rsize", 40), *(len(np.unique(pick)) for pick in scenarios.picks.values()))
    if scenarios.count < 2 * size:
        return None
    picks = np.array(list(scenarios.picks.values()))
    crowding, chosen = np.random.default_rng(0).random(scenarios.count), []
    for _ in range(size):
        chosen.append(int(crowding.argmin()))
        crowding += (picks == picks[:, chosen[-1], None]).sum(axis=0)
        crowding[chosen[-1]] = np.inf
    return replace(scenarios, count=size, picks={name: pick[chosen] for name, pick in scenarios.picks.items()}, parameters={name: path[:, chosen] for name, path in scenarios.parameters.items()})
