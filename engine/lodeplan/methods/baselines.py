"""The usual ways to plan: on the estimated model, with no regard for what else the ground may hold."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lodeplan.analysis.validation import carry_over, settle_streams
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.compiled.kernel import typical_settings
from lodeplan.methods.estimate import estimated, unforeseen_materials
from lodeplan.methods.finish import finish, outcome_of
from lodeplan.methods.sequential.chain import sequential
from lodeplan.model.case import Case
from lodeplan.optimize.run import Found, search
from lodeplan.optimize.running import ActiveRun
from lodeplan.report.result import Result

Method = Callable[
    [Case, ActiveRun], tuple[Found, dict[str, Any]]
]  # also gives what it chose, for the summary

BASELINES: dict[str, Method] = {
    "deterministic": lambda model, run: (search(model, run), {}),
    "sequential": sequential,
}


def baseline(case: Case, run: ActiveRun) -> Result:
    """Plan on the estimated model, then freeze schedule and policy and see what the simulations deliver."""
    model, method = estimated(case), run.options.method
    promised, details = BASELINES[method](model, run)
    run.report("trying the plan on the simulations", None)
    settle_streams(promised, run.means)
    forecast = outcome_of(case, promised)
    if forecast.hard_misses:
        reason = f"The {method} method found no plan that meets the hard targets on the estimated model."
        raise PlanError("\n".join([reason, *forecast.hard_misses]))
    found = carry_over(case, case.optimization, promised, typical_settings(promised.state.ledger), run.means)
    if_missed = (
        f"The {method} plan meets the hard targets on the estimated model, but no streams were found with "
        "which it meets them in every simulation. To see what its misses cost, give those targets `under` "
        "or `over` in place of `hard`."
    )
    result = finish(case, found, run, if_missed)
    warnings = (*result.warnings, *unforeseen_materials(case, model))
    return replace(result, forecast=forecast, method_details=details, warnings=warnings)
