"""The application for Celery's own commands: `celery -A lodeplan_worker worker`, `inspect` and the rest."""

import atexit
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from celery import concurrency, signals
from celery.concurrency.thread import TaskPool

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.ops import startup
from lodeplan_backend.queue import broker
from lodeplan_migrations import require_latest
from lodeplan_worker.caretaker import clear_abandoned, taking_care
from lodeplan_worker.worker import Worker


@contextmanager
def _exiting_on_error() -> Iterator[None]:
    """Celery would log any other exception of a signal's handler, and start all the same."""
    try:
        yield
    except LodeplanError as error:
        raise SystemExit(f"error: {error}") from None


with _exiting_on_error():
    _settings = startup.read_settings(None)
app = broker.connect(_settings)
_opened = ExitStack()


def _start(sender: Any, **_: object) -> None:
    with _exiting_on_error():
        if concurrency.get_implementation(sender.pool_cls) is not TaskPool:
            raise LodeplanError("leave out --pool: Lodeplan's tasks are threads, which each watch a process")
        service = _opened.enter_context(startup.open_service(_settings, require_latest, clear_abandoned))
    _opened.enter_context(taking_care(service))
    worker = Worker(service, app)
    sender.pool_cls = worker.pool
    signals.worker_ready.connect(
        lambda sender, **_: _opened.enter_context(worker.running(sender)), weak=False
    )
    atexit.register(_opened.close)


signals.worker_init.connect(_start)
