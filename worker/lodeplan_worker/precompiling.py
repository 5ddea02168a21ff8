"""A worker that has just started compiles the solver, while the planner imports a model."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread

from lodeplan.base.errors import LodeplanError
from lodeplan_backend import child
from lodeplan_backend.service import Stopping
from lodeplan_worker.child_tasks import compile_solver

log = logging.getLogger(__name__)


@contextmanager
def precompiling(has_worked: Event) -> Iterator[None]:
    """It gives way to a run, which needs the cores and compiles what is left."""
    over = Event()

    def tick() -> None:
        if over.is_set() or has_worked.is_set():
            raise Stopping

    def work() -> None:
        try:
            with TemporaryDirectory() as folder:
                child.call(partial(compile_solver, Path(folder)), tick)
            log.info("The solver is compiled")
        except Stopping:
            log.info("Compiling is left to the runs")
        except (child.ChildDied, child.ChildFailed, LodeplanError, MemoryError, OSError) as error:
            log.warning("The solver could not be compiled ahead of the runs: %s", error)

    thread = Thread(target=work, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
