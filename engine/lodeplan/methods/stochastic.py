"""Schedule, policy and streams together, on all the optimization scenarios."""

from dataclasses import replace
from typing import Any

import numpy as np

from lodeplan.analysis.validation import outcome_of
from lodeplan.evaluate.reference import evaluate
from lodeplan.io.minelib.instance import block_profits
from lodeplan.methods.finish import finish
from lodeplan.methods.sequential.chain import conventional_plan
from lodeplan.model.case import Case
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.optimize.doubts import doubts_of
from lodeplan.optimize.groups.empty import route_empty_groups
from lodeplan.optimize.investments.stages import (
    choose_investments,
    has_investments,
    settle_investments,
)
from lodeplan.optimize.phases.design import phased_mines
from lodeplan.optimize.phases.stages import cool_on_benches, design_phases
from lodeplan.optimize.race import race_starts
from lodeplan.optimize.relaxed_plan import relaxed_plan
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.safety import cross_validate, margin_details, without_margins
from lodeplan.optimize.search import Search, Stage, Start
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import cool, cool_briefly, first_plan, mine_nothing, multistart, refine_groups
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.optimize.start.handover import has_pillar
from lodeplan.optimize.start.prepare import prepare
from lodeplan.report.ceiling import Ceiling
from lodeplan.report.result import Result

LAST_STAGES: list[Stage] = [settle_investments, mine_nothing, settle_investments]


def stages_for(setup: Setup) -> list[Stage]:
    if phased_mines(setup):
        return [free_schedule, design_phases, cool_on_benches, *LAST_STAGES]
    return free_stages(setup)


def free_stages(setup: Setup) -> list[Stage]:
    """They take no heed of phases."""
    first: list[Stage] = [first_plan, relaxed_plan, settle_investments, conventional_plan]
    if setup.groups:
        return [
            *first,
            cool_briefly,
            choose_investments,
            cross_validate,
            race_starts,
            refine_groups,
            cool,
            *LAST_STAGES,
        ]
    return [*first, choose_investments, cross_validate, race_starts, multistart, cool, *LAST_STAGES]


def free_schedule(search: Search, start: Start) -> Start:
    """Phases begin with its policy, its purchases and the size of its pit."""
    params = search.params.phases
    share = search.share_for(Solution(search.setup), params.free_passes)
    is_lumpy = has_investments(search.setup) or has_pillar(search.setup.case)
    share = params.free_share[1] if is_lumpy else float(np.clip(share, *params.free_share))
    # Phases need a pit, have too few choices to fit the simulations closely, and choose their own order.
    skipped = mine_nothing, cross_validate, relaxed_plan
    stages = [stage for stage in free_stages(search.setup) if stage not in skipped]
    return Start(search.run_aside(stages, share))


def run_search(search: Search, *more: Stage) -> None:
    search.run(
        [*stages_for(search.setup), *more], resume_at=cool_on_benches if phased_mines(search.setup) else cool
    )


def stochastic(case: Case, resources: Resources) -> Result:
    run_search(search := Search(prepare(case, resources), resources))
    route_empty_groups(best := without_margins(search))
    result = finish(case, best, resources, relaxation=search.relaxation)
    details = _price_of_mineability(search, result) | margin_details(search)
    return replace(result, warnings=(*result.warnings, *doubts_of(search)), method_details=details)


def _price_of_mineability(search: Search, result: Result) -> dict[str, Any]:
    """The free schedule had little time, so it says something only if it earns more."""
    if not (search.aside and phased_mines(search.setup)):
        return {}
    free = outcome_of(search.aside.best())
    if free.hard_misses or free.objective <= result.optimization.objective:
        return {}
    return {"free_schedule": {"objective": free.objective, "npv": float(free.npv.mean())}}


def best_pit(case: Case, resources: Resources) -> Result:
    """With one period and no limits, as in MineLib's UPIT, the ultimate pit is the optimum."""
    resources.report("ultimate pit")
    pit, free = np.zeros(len(case.rules.order), np.int16), np.flatnonzero(case.rules.earliest < 1)
    pit[free] = maximum_closure(case.rules.needs, free, block_profits(case)[free])
    (mine,) = case.complex.mines
    plan = Plan(mines={mine: MinePlan(period=pit, destination=np.zeros_like(pit), groups={}, policy={})})
    outcome = evaluate(case.complex, case.optimization, plan, {})
    resources.objective = outcome.objective
    ceiling = Ceiling(outcome.objective, proved=True, settled=True, ignores=(), keeps=(), shadow_prices={})
    return Result(case=case, plan=plan, optimization=outcome, ceiling=ceiling, options=resources.options)
