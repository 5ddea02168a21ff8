"""From a case to a result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import numpy as np

from lodeplan.compiled import when_compiling
from lodeplan.errors import PlanError
from lodeplan.evaluate.reference import Outcome, evaluate
from lodeplan.options import MOST_THREADS, Options
from lodeplan.problem.case import Case, Scenarios
from lodeplan.problem.plan import Streams
from lodeplan.progress import Progress
from lodeplan.report.result import Result
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means
from lodeplan.search.run import search
from lodeplan.studies.foresight import shared_rule
from lodeplan.studies.validation import validate

NOTHING_MINED = "Nothing is mined: no plan was found that earns more and meets the hard targets."
SEARCH_SHARE = 0.95  # of the progress bar


def solve(
    case: Case,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "stochastic",
    downstream: str = "auto",
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Optimize schedule, policy and streams, and validate the plan. Setting `stop` ends the search early.

    Every figure in the result comes from the reference evaluator, not from the search's own sums.
    """
    threads = _cores() if threads is None else threads
    options = Options(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        threads=threads,
        method=method,
        downstream=downstream,
    )
    budget = Budget(options, stop or Event())

    best: float | None = None

    def report(phase: str, objective: float | None) -> None:
        nonlocal best
        best = best if objective is None else objective
        if on_progress:
            on_progress(Progress(phase, SEARCH_SHARE * min(budget.used(), 1), best))

    def outcome(scenarios: Scenarios, streams: Streams) -> Outcome:
        return evaluate(case.complex, scenarios, found.plan, streams)

    with (
        ThreadPoolExecutor(threads) as pool,
        when_compiling(lambda: report("compiling, first run only", None)),
    ):
        means = Means(downstream, pool, threads, np.random.default_rng(seed), budget.stop)
        report("preparing", None)
        found = search(replace(case, validation=None), budget, means, report)
        stopped_early, has_streams = budget.stop.is_set(), bool(found.kernel.period.streams)
        report("checking the plan", None)
        rule, by_rule = shared_rule(found, means)
        optimization = outcome(case.optimization, found.kernel.streams(found.state.ledger))
        if optimization.hard_misses:
            raise PlanError(
                "\n".join(["No plan was found that meets the hard targets.", *optimization.hard_misses])
            )
        result = Result(
            case=case,
            plan=found.plan,
            optimization=optimization,
            without_foresight=outcome(case.optimization, by_rule) if has_streams else None,
            options=options,
            stopped_early=stopped_early,
            warnings=() if any(mine.period.any() for mine in found.plan.values()) else (NOTHING_MINED,),
        )
        if case.validation:
            report("validating", optimization.objective)
            streams, by_rule = validate(case, case.validation, found, rule, means)
            result = replace(
                result,
                validation=outcome(case.validation, streams),
                validation_without_foresight=outcome(case.validation, by_rule) if has_streams else None,
            )
    if on_progress:
        on_progress(Progress("done", 1.0, optimization.objective))
    return result


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)
