"""In a run's child process: a search that tells how it goes, leaves checkpoints, and goes on from one."""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import lodeplan
from lodeplan.base.errors import LodeplanError
from lodeplan.base.options import DEFAULT_SECONDS, Options
from lodeplan.base.progress import Progress
from lodeplan.io.plans.decisions import write_plan
from lodeplan.methods.restart import NO_BETTER
from lodeplan.methods.solve import solve_in
from lodeplan.model.case import Case
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import ExistingPlan, Plan
from lodeplan.optimize.running import SEARCH_SHARE, running
from lodeplan.report.result import Result
from lodeplan_backend.child import report
from lodeplan_worker.messages import Checkpoint, SolveRequest
from lodeplan_worker.progress import ProgressUpdate


class _Clock:
    """The whole run's, of which an earlier attempt may have used the first `before` seconds."""

    def __init__(self, options: Options, stop: Event, before: float = 0.0, searches: bool = True) -> None:
        self.whole = None if options.iterations else options.seconds or DEFAULT_SECONDS
        self.stop, self.before, self.searches = stop, before, searches
        self.seconds = before
        self.objective: float | None = None
        self._began = time.monotonic()

    def tell(self, progress: Progress) -> None:
        used, self.objective = min(progress.fraction / SEARCH_SHARE, 1.0), progress.objective
        left: float | None
        if self.whole:
            self.seconds = self.before + used * (self.whole - self.before)
            used, left = self.seconds / self.whole, self.whole - self.seconds
        elif used:
            self.seconds = time.monotonic() - self._began
            left = self.seconds * (1 - used) / used
        else:
            self._began, left = time.monotonic(), None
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
    if request.checkpoint:
        # A checkpoint has no streams, and they may not be found again. Then the run begins anew.
        with suppress(LodeplanError):
            return _resume(request, case, request.checkpoint, start, hold, stop)
    return _search(request, case, start, hold, _Clock(request.options, stop))


def _resume(
    request: SolveRequest,
    case: Case,
    checkpoint: Checkpoint,
    start: ExistingPlan | None,
    hold: int,
    stop: Event,
) -> Result:
    """Its first `hold` periods are those of the start, so holding them again keeps the same ones."""
    saved = replace(lodeplan.read_plan(case, checkpoint.path), warnings=start.warnings if start else ())
    result = _search(request, case, saved, hold, _Clock(request.options, stop, checkpoint.seconds))
    note = (
        f"The search was interrupted, and resumed from a checkpoint at {checkpoint.seconds:,.0f} s "
        "with the time that was left."
    )
    return replace(
        result,
        options=replace(result.options, seconds=request.options.seconds),
        method_details=({"start": start.name, "hold": hold} if start else {}) | {"resumed": request.resumed},
        warnings=(note, *(warning for warning in result.warnings if warning != NO_BETTER)),
    )


def _search(
    request: SolveRequest, case: Case, start: ExistingPlan | None, hold: int, clock: _Clock
) -> Result:
    options, saved_at = request.options, clock.before
    if clock.whole and clock.before:
        options = replace(options, seconds=clock.whole - clock.before)

    def save_when_due(make: Callable[[], Plan]) -> None:
        nonlocal saved_at
        # Without an objective the plan misses a hard target, and is no better a start than none.
        due = saved_at + request.checkpoint_seconds <= clock.seconds < (clock.whole or 0)
        if due and clock.objective is not None:
            saved_at = clock.seconds
            with suppress(OSError):  # a full disk may have room again by the end
                report(Checkpoint(_zipped(case, make(), request.folder / f"checkpoint-{saved_at}"), saved_at))

    # With `iterations` a result must be repeatable, and a baseline's plans are made on another model.
    on_plan = save_when_due if clock.whole and options.method == "stochastic" else None
    with running(options, clock.tell, clock.stop, on_plan) as run:
        return solve_in(case, run, start, hold)


def _zipped(case: Case, plan: Plan, name: Path) -> Path:
    """As a result's own files, which any later version can read."""
    with TemporaryDirectory(dir=name.parent) as folder:
        write_plan(case, plan, Path(folder))
        return Path(shutil.make_archive(str(name), "zip", folder))
