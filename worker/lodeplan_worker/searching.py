"""In a run's child process: a search that tells how it goes, leaves checkpoints, and goes on from one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event

import lodeplan
from lodeplan.base.errors import LodeplanError
from lodeplan.base.options import DEFAULT_SECONDS, Options
from lodeplan.base.progress import SEARCH_SHARE, Progress
from lodeplan.base.stopwatch import Stopwatch
from lodeplan.methods.solve import solve_with
from lodeplan.model.case import Case
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import ExistingPlan
from lodeplan.optimize.resources import Checkpoints, resources_for
from lodeplan.report.result import Result
from lodeplan_backend.child import report
from lodeplan_worker.messages import Checkpoint, SolveRequest
from lodeplan_worker.progress import ProgressUpdate


class _Clock:
    """Turns the search's progress into seconds searched and seconds left."""

    def __init__(self, options: Options, stop: Event, searches: bool = True) -> None:
        self.whole = None if options.iterations else options.seconds or DEFAULT_SECONDS
        self.stop, self.searches, self.seconds, self._stopwatch = stop, searches, 0.0, Stopwatch()
        self._used = 0.0

    def tell(self, progress: Progress) -> None:
        before = self._used
        if progress.fraction <= SEARCH_SHARE:  # past that the run is done, however little of its time it took
            self._used = progress.fraction / SEARCH_SHARE
        used = self._used
        left: float | None
        if self.whole:
            self.seconds, left = used * self.whole, (1 - used) * self.whole
        elif used:
            if used > before:
                self.seconds += self._stopwatch.lap()
            left = self.seconds * (1 - used) / used
        else:
            self._stopwatch, left = Stopwatch(), None
        if self.stop.is_set() or not self.searches:
            left = None
        at = self.seconds if self.searches else None
        report(ProgressUpdate(progress.phase, SEARCH_SHARE * used, progress.objective, at, left))


def evaluate(request: SolveRequest, case: Case, plan: ExistingPlan, stop: Event) -> Result:
    clock = _Clock(request.options, stop, searches=not has_policy(case, plan))
    options = asdict(request.options)
    del options["method"]
    return lodeplan.assess(case, plan, **options, on_progress=clock.tell, stop=stop)


def search(request: SolveRequest, case: Case, start: ExistingPlan | None, hold: int, stop: Event) -> Result:
    def solve(resume_from: Path | None = None, saved_at: float = 0.0) -> Result:
        clock = _Clock(request.options, stop)

        def save_when_due(write: Callable[[Path], None]) -> None:
            nonlocal saved_at
            # With `iterations` a result must be repeatable, so there are none.
            if saved_at + request.checkpoint_seconds <= clock.seconds < (clock.whole or 0):
                saved_at = clock.seconds
                with suppress(OSError):  # a full disk may have room again by the end
                    write(path := request.folder / f"checkpoint-{saved_at}.zip")
                    report(Checkpoint(path, saved_at))

        checkpoints = Checkpoints(save_when_due, resume_from, saved_at)
        with resources_for(request.options, clock.tell, stop, checkpoints) as resources:
            return solve_with(case, resources, start, hold)

    if checkpoint := request.checkpoint:
        # One from version 0.1 has no streams, and they may not be found again. Then the run begins anew.
        with suppress(LodeplanError):
            result = solve(checkpoint.path, checkpoint.seconds)
            note = (
                f"The search was interrupted, and resumed from a checkpoint at {checkpoint.seconds:,.0f} s "
                "with the time that was left."
            )
            details = {**result.method_details, "resumed": request.resumed}
            return replace(result, method_details=details, warnings=(note, *result.warnings))
    return solve()
