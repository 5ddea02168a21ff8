"""A worker's sign of life: its rows in the database, and a file for a container's health check."""

import socket
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

from sqlalchemy import delete, select
from sqlalchemy.exc import OperationalError

from lodeplan_backend.queue.broker import QUEUE
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import DatabaseTime, Worker
from lodeplan_worker.caretaker import repeating

BEAT_SECONDS = 1
SILENT_AFTER_SECONDS = 15
NOT_LISTENING = f"It cannot reach the broker, or was told not to listen to the queue {QUEUE}."


@dataclass
class Slot:
    """One of Celery's `--concurrency`. It solves one run at a time, and users see it as a worker."""

    id: str = field(default_factory=lambda: uuid4().hex)
    run_id: str | None = None
    problem: str | None = None


class Heartbeat:
    def __init__(self, service: Service, slots: Sequence[Slot], is_listening: Callable[[], bool]) -> None:
        self.service, self.slots, self.is_listening = service, slots, is_listening
        self.lasts = timedelta(seconds=min(service.settings.lease_seconds, SILENT_AFTER_SECONDS))
        self.host, self.version = socket.gethostname(), version("lodeplan")
        self.started: datetime | None = None
        # Containers that share the folder differ in their host names.
        self.file = Path(tempfile.gettempdir(), f"beat-{self.host}")

    @contextmanager
    def beating(self) -> Iterator[None]:
        with suppress(OperationalError, OSError):  # the thread tries again, and says why
            self._beat()  # at once, so that no run is told that there is no worker
        try:
            with repeating(self.service, self._beat, BEAT_SECONDS, "The worker cannot show that it is alive"):
                yield
        finally:
            self._end()

    def _beat(self) -> None:
        rows = [Worker(**asdict(slot), host=self.host, version=self.version) for slot in self.slots]
        with self.service.short_transaction() as session:
            moment = session.execute(select(DatabaseTime())).scalar_one()
            self.started = self.started or moment
            for row in rows:
                row.created_at, row.seen_at, row.alive_until = self.started, moment, moment + self.lasts
                if not (row.run_id or row.problem or self.is_listening()):
                    row.problem = NOT_LISTENING
                session.merge(row)  # after a long silence it has been deleted
        if not all(row.problem for row in rows):
            self.file.touch()

    def _end(self) -> None:
        with suppress(OperationalError), self.service.short_transaction() as session:  # or it falls silent
            session.execute(delete(Worker).where(Worker.id.in_([slot.id for slot in self.slots])))
