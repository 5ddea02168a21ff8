"""What one run has to work with, and how it tells its caller."""

import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.compiled import when_compiling
from lodeplan.base.options import MOST_THREADS, Options
from lodeplan.base.progress import SEARCH_SHARE, Progress
from lodeplan.optimize.params import Params
from lodeplan.optimize.stop import Budget

REPORT_SECONDS = 0.25


class Checkpoints(NamedTuple):
    """`on_offer` is handed a function that writes a checkpoint to a path, and calls it if one is due."""

    on_offer: Callable[[Callable[[Path], None]], None] | None = None
    resume_from: Path | None = None
    seconds: float = 0.0  # searched until that one


@dataclass
class Resources:
    options: Options
    params: Params
    budget: Budget
    rng: np.random.Generator
    pool: Executor
    threads: int
    checkpoints: Checkpoints
    on_progress: Callable[[Progress], None] | None
    objective: float | None = None  # the incumbent keeps this up to date

    def cooling_with(self, **changes: Any) -> "Resources":
        return replace(self, params=self.params._replace(cooling=self.params.cooling._replace(**changes)))

    def for_a_part(self, share: float) -> "Resources":
        """For a search of its own within this one, whose plans are not the run's."""
        inner = self.for_one_thread(share, 1)
        tell = self.on_progress and (lambda progress: self.report(progress.phase))
        return replace(
            inner, threads=self.threads, on_progress=tell, checkpoints=Checkpoints(), objective=None
        )

    def for_one_thread(self, share: float, threads: int) -> "Resources":
        """For one of so many searches side by side, which together take that share of the budget."""
        seconds, moves = self.budget.seconds, self.budget.iterations
        part = Budget(self.options, self.budget.stop)
        part.seconds, part.iterations = (
            seconds and seconds * share,
            moves and int(moves * share / threads) + 1,
        )
        return replace(self, budget=part, rng=self.rng.spawn(1)[0], threads=1, on_progress=None)

    def reporter(self, phase: str) -> Callable[[], None]:
        """It may be called very often, and reports a few times a second."""
        last = -math.inf

        def report() -> None:
            nonlocal last
            if time.monotonic() > last + REPORT_SECONDS:
                last = time.monotonic()
                self.report(phase)

        return report

    def report(self, phase: str) -> None:
        if self.on_progress:
            fraction = 1.0 if phase == "done" else SEARCH_SHARE * min(self.budget.used(), 1)
            self.on_progress(Progress(phase, fraction, self.objective))


@contextmanager
def resources_for(
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    checkpoints: Checkpoints | None = None,
    params: Params | None = None,
) -> Iterator[Resources]:
    threads, checkpoints = options.threads or _cores(), checkpoints or Checkpoints()
    params = params or Params()
    searching = 1 - params.ceiling.share  # the ceiling has the rest of the time
    budget = Budget(options, stop or Event(), checkpoints.seconds * searching)
    budget.seconds = budget.seconds and budget.seconds * searching
    with ThreadPoolExecutor(threads) as pool:
        resources = Resources(
            options=replace(options, threads=threads),
            params=params,
            budget=budget,
            rng=np.random.default_rng(options.seed),
            pool=pool,
            threads=threads,
            checkpoints=checkpoints,
            on_progress=on_progress,
        )
        with when_compiling(lambda: resources.report("compiling, first run only")):
            resources.report("preparing")
            yield resources
    resources.report("done")


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)
