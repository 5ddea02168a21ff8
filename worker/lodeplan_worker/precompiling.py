"""A worker that has just started compiles the solver, while the planner imports a model."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event, Thread

from lodeplan.base.errors import LodeplanError
from lodeplan_backend import child
from lodeplan_backend.service import Service, Stopping
from lodeplan_worker.child_tasks import compile_solver

log = logging.getLogger(__name__)


@contextmanager
def precompiling(service: Service, give_way: Event) -> Iterator[None]:
    """A run sets `give_way`, since it needs the cores and compiles what is left. So does the end."""

    def tick() -> None:
        if give_way.is_set():
            raise Stopping

    def work() -> None:
        try:
            with service.temporary_folder() as folder:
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
        give_way.set()
        thread.join()
