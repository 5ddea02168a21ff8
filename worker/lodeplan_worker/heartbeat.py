"""A worker's sign of life: its row in the database, and a file for a container's health check."""

import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

from sqlalchemy import delete
from sqlalchemy.exc import OperationalError

from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Worker, now
from lodeplan_worker.caretaker import repeating

BEAT_SECONDS = 1
SILENT_AFTER_SECONDS = 15


class Heartbeat:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.lasts = timedelta(seconds=min(service.settings.lease_seconds, SILENT_AFTER_SECONDS))
        host = socket.gethostname()
        self.row = Worker(id=uuid4().hex, created_at=now(), host=host, version=version("lodeplan"))
        # Containers that share the folder differ in their host names.
        self.file = Path(tempfile.gettempdir(), f"beat-{host}")

    @contextmanager
    def beating(self, current_run: Callable[[], str | None]) -> Iterator[None]:
        with suppress(OperationalError, OSError):  # the thread tries again, and says why
            self._beat(None)  # at once, so that no run is told that there is no worker
        try:
            failure = "The worker cannot show that it is alive"
            with repeating(self.service, lambda: self._beat(current_run()), BEAT_SECONDS, failure):
                yield
        finally:
            self._end()

    def _beat(self, run_id: str | None) -> None:
        self.row.run_id, self.row.seen_at, self.row.alive_until = run_id, now(), now() + self.lasts
        with self.service.short_transaction() as session:
            session.merge(self.row)  # after a long silence it has been deleted
        self.file.touch()

    def _end(self) -> None:
        with suppress(OperationalError), self.service.short_transaction() as session:  # or it falls silent
            session.execute(delete(Worker).where(Worker.id == self.row.id))
