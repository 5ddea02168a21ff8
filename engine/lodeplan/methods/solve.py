"""From a case to a result."""

from collections.abc import Callable
from threading import Event

from lodeplan.base.options import Options
from lodeplan.base.progress import Progress
from lodeplan.methods.baselines import deterministic, sequential
from lodeplan.methods.given import check_start, improve, keep
from lodeplan.methods.stochastic import best_pit, stochastic
from lodeplan.model.case import Case
from lodeplan.model.plan import ExistingPlan
from lodeplan.optimize.resources import Resources, resources_for
from lodeplan.report.result import Result

METHODS = {"stochastic": stochastic, "deterministic": deterministic, "sequential": sequential}


def solve(
    case: Case,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "stochastic",
    downstream: str = "auto",
    start: ExistingPlan | None = None,
    hold: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Optimize schedule, policy and streams, and validate the plan. Setting `stop` ends the search early.

    `start` is a plan from `read_plan` to improve on, and `hold` the number of its first periods to keep.
    """
    options = Options(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        threads=threads,
        method=method,
        downstream=downstream,
    )
    with resources_for(options, on_progress, stop) as resources:
        return solve_with(case, resources, start, hold)


def solve_with(case: Case, resources: Resources, start: ExistingPlan | None = None, hold: int = 0) -> Result:
    method = resources.options.method
    check_start(case, start, hold, method)
    if start:
        return improve(case, start, hold, resources)
    if case.minelib == "upit" and method != "sequential":
        return best_pit(case, resources)
    return METHODS[method](case, resources)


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
    with resources_for(options, on_progress, stop) as resources:
        return keep(case, plan, resources)
