"""The usual ways to plan: on the estimated model, with no regard for what else the ground may hold."""

from dataclasses import replace

from lodeplan.analysis.validation import carry_over, outcome_of
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.compiled.kernel import typical_settings
from lodeplan.methods.estimate import estimated
from lodeplan.methods.finish import finish
from lodeplan.methods.sequential.chain import Chain, check_has_pit
from lodeplan.methods.stochastic import free_schedule, run_search
from lodeplan.model.case import Case
from lodeplan.optimize.doubts import doubts_of
from lodeplan.optimize.groups.empty import route_empty_groups
from lodeplan.optimize.investments.stages import (
    choose_investments,
    has_investments,
    settle_investments,
)
from lodeplan.optimize.phases.design import phased_mines
from lodeplan.optimize.phases.stages import cool_on_benches, design_pushbacks
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.stages import cool, first_plan, polish_streams
from lodeplan.optimize.start.handover import pit_first
from lodeplan.optimize.start.prepare import prepare
from lodeplan.report.result import Result


def deterministic(case: Case, resources: Resources) -> Result:
    """The stochastic method's search, on the one scenario."""
    search = Search(prepare(estimated(case), resources), resources)
    run_search(search, polish_streams)
    result = _on_the_simulations(case, search)
    return replace(result, warnings=(*result.warnings, *doubts_of(search)))


def sequential(case: Case, resources: Resources) -> Result:
    """Shells, pushbacks, a schedule of their benches, and only then cut-offs."""
    check_has_pit(case)
    search = Search(pit_first(prepare(estimated(case), resources)), resources)
    if phased_mines(search.setup):
        search.run([free_schedule, design_pushbacks, cool_on_benches, settle_investments, polish_streams])
        return _on_the_simulations(case, search)
    chain = Chain(search)
    first = [_rough_plan] if has_investments(search.setup) else []
    steps = [chain.design_pushbacks, chain.work_up_finalists, chain.balance]
    search.run([*first, *steps, settle_investments, polish_streams])
    return replace(_on_the_simulations(case, search), method_details=chain.choices())


def _rough_plan(search: Search, start: Start) -> Start:
    """The life and the purchases that suit a schedule without pushbacks."""
    stages = [first_plan, settle_investments, choose_investments, cool, settle_investments]
    return Start(search.run_aside(stages, search.params.sequential.investment_share))


def _on_the_simulations(case: Case, search: Search) -> Result:
    """Freeze schedule and policy, and see what the simulations deliver."""
    resources, promised, method = search.resources, search.best(), search.resources.options.method
    resources.report("trying the plan on the simulations")
    route_empty_groups(promised)
    forecast = outcome_of(promised)
    if forecast.hard_misses:
        reason = f"The {method} method found no plan that meets the hard targets on the estimated model."
        raise PlanError("\n".join([reason, *forecast.hard_misses]))
    if_missed = (
        f"The {method} plan meets the hard targets on the estimated model, but no streams were found with "
        "which it meets them in every simulation. To see what its misses cost, give those targets `under` "
        "or `over` in place of `hard`."
    )
    tried = carry_over(promised, case.optimization, typical_settings(promised.ledger), resources)
    result = finish(case, tried, resources, if_missed)
    warnings = (*result.warnings, *_unforeseen_materials(case, search.setup.case))
    return replace(result, forecast=forecast, warnings=warnings)


def _unforeseen_materials(case: Case, model: Case) -> list[str]:
    """A warning for each material that needs a policy, and that only the simulations have."""
    return [
        f"{name}: the estimated model has no {material}, so the policy for it was not optimized."
        for name, mine in case.complex.mines.items()
        for kind, (material, rule) in enumerate(mine.materials.items())
        if len(rule.to) > 1
        and not (model.optimization.rock[name].material == kind).any()
        and (case.optimization.rock[name].material == kind).any()
    ]
