"""What a run's child process does. It sees files, and neither the database nor the queue."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event, Thread

import lodeplan
from lodeplan.report.result import Result
from lodeplan.report.story import named_tables
from lodeplan.studies.run import Run
from lodeplan.studies.solving import case_of
from lodeplan_backend.child import TICK_SECONDS, report
from lodeplan_worker.gauge import Reading
from lodeplan_worker.made import Made, made_of
from lodeplan_worker.order import Order
from lodeplan_worker.searching import evaluate, search


def solve(order: Order) -> Made:
    run = Run.from_json(order.in_study) if order.in_study else None
    with _stop_on(order.stop_file) as stop:
        result = _result(order, run, stop)
    report(Reading("saving", 1.0, result.optimization.objective, seconds_left=0.0))
    results = order.folder / "results"
    result.write(results, extras=run.extras if run else True)
    return made_of(results / "summary.json", result.charts, named_tables(result), order.folder)


def _result(order: Order, run: Run | None, stop: Event) -> Result:
    case = lodeplan.read(order.definition, order.files)
    if run:
        case = case_of(run, case)
    if not (given := order.plan):
        return search(order, case, None, 0, stop)
    plan = lodeplan.read_plan(case, given.paths, given.name)
    if given.use == "evaluate":
        return evaluate(order, case, plan, stop)
    return search(order, replace(case, inputs=case.inputs + plan.inputs), plan, given.hold, stop)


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
