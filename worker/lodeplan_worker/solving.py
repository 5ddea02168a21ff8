"""What a run's child process does. It sees files, and neither the database nor the queue."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event, Thread

import lodeplan
from lodeplan.report.outline import named_tables
from lodeplan.report.result import Result
from lodeplan.studies import study_from_json
from lodeplan.studies.conclusion import examine as examine_case
from lodeplan.studies.run import Run
from lodeplan.studies.runner import case_of
from lodeplan_backend.child import TICK_SECONDS, report
from lodeplan_worker.messages import SolveRequest
from lodeplan_worker.outputs import Outputs, collect_outputs, conclusion_outputs
from lodeplan_worker.progress import ProgressUpdate
from lodeplan_worker.searching import evaluate, search


def solve(request: SolveRequest) -> Outputs:
    run = Run.from_json(request.in_study) if request.in_study else None
    with _stop_on(request.stop_file) as stop:
        result = _result(request, run, stop)
    report(ProgressUpdate("saving", 1.0, result.optimization.objective, seconds_left=0.0))
    results = request.folder / "results"
    result.write(results, extras=run.extras if run else True)
    return collect_outputs(results / "summary.json", result.charts, named_tables(result), request.folder)


def examine(request: SolveRequest) -> Outputs:
    """For a study that has no runs."""
    study, case = study_from_json(request.in_study or {}), lodeplan.read(request.definition, request.files)
    conclusion = examine_case(study, case, lambda phase, done: report(ProgressUpdate(phase, done)))
    return conclusion_outputs(conclusion, request.folder)


def _result(request: SolveRequest, run: Run | None, stop: Event) -> Result:
    case = lodeplan.read(request.definition, request.files)
    if run:
        case = case_of(run, case)
    if not (given := request.plan):
        return search(request, case, None, 0, stop)
    plan = lodeplan.read_plan(case, given.paths, given.name)
    if given.use == "evaluate":
        return evaluate(request, case, plan, stop)
    return search(request, replace(case, inputs=case.inputs + plan.inputs), plan, given.hold, stop)


@contextmanager
def _stop_on(file: Path) -> Iterator[Event]:
    stop, over = Event(), Event()

    def watch() -> None:
        while not over.wait(TICK_SECONDS):
            if file.exists():
                return stop.set()

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield stop
    finally:
        over.set()
        watcher.join()
