"""From a search's best plan to a result. Every figure comes from the reference evaluator."""

import math
from dataclasses import replace

from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.analysis.ceiling import ceiling_of
from lodeplan.analysis.foresight import shared_rule, without_foresight
from lodeplan.analysis.horizon import horizon_warnings
from lodeplan.analysis.validation import carry_over, outcome_of
from lodeplan.base.errors import PlanError
from lodeplan.model.case import Case
from lodeplan.model.closure import until
from lodeplan.model.overlaps import warn_of_mined_twice
from lodeplan.model.sense.case import why_nothing_is_mined
from lodeplan.optimize.ceiling.relaxation import Relaxation
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.streams.optimizers import land_on_bounds
from lodeplan.report.result import Result

NO_PLAN = "No plan was found that meets the hard targets."
MOST_MISSES = 10  # in the warnings


def finish(
    case: Case,
    best: Solution,
    resources: Resources,
    if_missed: str | None = NO_PLAN,
    relaxation: Relaxation | None = None,
) -> Result:
    """`if_missed` heads the error for a missed hard target; with None that is only a warning.

    `relaxation` is one that the search has begun.
    """
    case = until(case, best.setup.periods)
    stopped_early = resources.budget.stop.is_set()
    resources.report("checking the plan")
    rule = shared_rule(best, resources)
    best.kernel.keep_better(best.ledger, rule, together=False)  # no scenario's own streams may earn less
    land_on_bounds(best, resources)
    plan, optimization = best.plan(), outcome_of(best)
    if optimization.hard_misses and if_missed:
        raise PlanError("\n".join([if_missed, *optimization.hard_misses]))

    warnings = list(optimization.hard_misses[:MOST_MISSES])
    if len(optimization.hard_misses) > MOST_MISSES:
        warnings.append(f"Hard targets have {len(optimization.hard_misses)} misses in all; see risk.csv")
    if if_missed and not any(mine.period.any() for mine in plan.values()):
        warnings.append(why_nothing_is_mined(case))
    if if_missed:  # a given schedule may end where it likes
        warnings += horizon_warnings(case, plan, optimization, best.setup.values)
    warnings += warn_of_mined_twice(case, plan)
    result = Result(
        case=case,
        plan=plan,
        optimization=optimization,
        without_foresight=without_foresight(best, rule),
        bottlenecks=() if case.minelib else bottlenecks(case.complex, optimization),
        ceiling=ceiling_of(case, best, optimization, resources, relaxation),
        options=resources.options,
        stopped_early=stopped_early,
        warnings=tuple(warnings),
    )
    # The two evaluators round differently, which must not show as a fall.
    if resources.objective is None or not math.isclose(resources.objective, optimization.objective):
        resources.objective = optimization.objective
    if not case.validation:
        return result
    resources.report("validating")
    unseen = carry_over(best, case.validation, rule, resources)
    return replace(
        result, validation=outcome_of(unseen), validation_without_foresight=without_foresight(unseen, rule)
    )
