"""The risk of an existing plan."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event

from lodeplan.base.options import Options
from lodeplan.base.progress import Progress
from lodeplan.methods.solve import appraise
from lodeplan.model.case import Case
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import ExistingPlan
from lodeplan.model.rules.broken import broken_rules, describe_broken
from lodeplan.report.result import Result


def assess(
    case: Case,
    plan: ExistingPlan,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    downstream: str = "auto",
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Keep the schedule, whatever rules it breaks, and the policy, and optimize the streams.

    A plan with no policy gets one, optimized within `seconds` or `iterations`.
    """
    options = Options(
        seconds=seconds, iterations=iterations, seed=seed, threads=threads, downstream=downstream
    )
    broken = broken_rules(case, plan)
    result = appraise(replace(case, inputs=case.inputs + plan.inputs), plan, options, on_progress, stop)
    details = {"plan": plan.name, "policy": "kept" if has_policy(case, plan) else "optimized"}
    warnings = (*plan.warnings, *describe_broken(broken), *result.warnings)
    return replace(result, broken_rules=broken, method_details=details, warnings=warnings)
