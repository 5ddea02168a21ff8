"""What one run has to work with, and how it tells of its progress."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from lodeplan.base.compiled import when_compiling
from lodeplan.base.options import MOST_THREADS, Options
from lodeplan.base.progress import Progress
from lodeplan.model.plan import Plan
from lodeplan.optimize.budget import Budget
from lodeplan.optimize.downstream import Means

SEARCH_SHARE = 0.95  # of the progress bar

# For checkpoints. It is handed a function that makes the best plan so far, since making one takes time.
OnPlan = Callable[[Callable[[], Plan]], None]


@dataclass(frozen=True)
class ActiveRun:
    options: Options
    budget: Budget
    means: Means
    report: Callable[[str, float | None], None]  # the phase, and the best objective so far
    on_plan: OnPlan | None = None

    def report_best(self, phase: str, objective: float | None, plan: Callable[[], Plan]) -> None:
        self.report(phase, objective)
        if self.on_plan:
            self.on_plan(plan)

    @contextmanager
    def part(self, share: float) -> Iterator["ActiveRun"]:
        """A run within this one, which has that share of the whole budget and counts against it."""
        seconds, iterations = self.budget.seconds, self.budget.iterations
        options = replace(
            self.options,
            seconds=max(seconds * share, 1e-6) if seconds else None,
            iterations=max(int(iterations * share), 1) if iterations else None,
        )
        budget = Budget(options, self.budget.stop)
        with self.budget.running():
            yield replace(self, options=options, budget=budget, on_plan=None)
        self.budget.moves += budget.moves


@contextmanager
def running(
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    on_plan: OnPlan | None = None,
) -> Iterator[ActiveRun]:
    threads = options.threads or _cores()
    budget = Budget(options, stop or Event())
    best: float | None = None

    def report(phase: str, objective: float | None) -> None:
        nonlocal best
        best = best if objective is None else objective
        if on_progress:
            on_progress(
                Progress(phase, 1.0 if phase == "done" else SEARCH_SHARE * min(budget.used(), 1), best)
            )

    with (
        ThreadPoolExecutor(threads) as pool,
        when_compiling(lambda: report("compiling, first run only", None)),
    ):
        means = Means(options.downstream, pool, threads, np.random.default_rng(options.seed), budget.stop)
        report("preparing", None)
        yield ActiveRun(replace(options, threads=threads), budget, means, report, on_plan)
    report("done", None)


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)
