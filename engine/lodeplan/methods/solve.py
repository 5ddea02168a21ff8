"""From a case to a result."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event

from lodeplan.base.options import Options
from lodeplan.base.progress import Progress
from lodeplan.evaluate.reference import evaluate
from lodeplan.methods.baselines import baseline
from lodeplan.methods.finish import finish
from lodeplan.methods.restart import check_start, keep, restart
from lodeplan.model.case import Case
from lodeplan.model.plan import ExistingPlan, Plan
from lodeplan.optimize.run import best_pit, search
from lodeplan.optimize.running import ActiveRun, running
from lodeplan.report.result import Result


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
    with running(options, on_progress, stop) as run:
        return solve_in(case, run, start, hold)


def solve_in(case: Case, run: ActiveRun, start: ExistingPlan | None = None, hold: int = 0) -> Result:
    check_start(case, start, hold, run.options.method)
    if start:
        return restart(case, start, hold, run)
    if case.minelib == "upit" and run.options.method != "sequential":
        plan = best_pit(case, run)
        outcome = evaluate(case.complex, case.optimization, plan, {})
        run.report("checking the plan", outcome.objective)
        return Result(case=case, plan=plan, optimization=outcome, options=run.options)
    if run.options.method == "stochastic":
        return finish(case, search(replace(case, validation=None), run), run)
    return baseline(case, run)


def appraise(
    case: Case,
    plan: Plan,
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """What a plan earns as it stands, whatever it breaks. Only streams and a missing policy are optimized."""
    with running(options, on_progress, stop) as run:
        return finish(case, keep(case, plan, run), run, if_missed=None)
