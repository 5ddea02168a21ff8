"""What the API and the worker both hold."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy.orm import Session, sessionmaker

from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import database
from lodeplan_backend.storage.cache import InputCache


class Stopping(Exception):
    """Long work was broken off because the server is stopping."""


class Service:
    def __init__(self, settings: Settings, broker: Any) -> None:
        self.settings = settings
        self.engine = database.connect(settings)
        self.sessions = sessionmaker(self.engine, expire_on_commit=False)
        self.broker = broker  # a Celery application
        self.inputs = InputCache(self.engine, settings.scratch)
        self.stopping = threading.Event()

    def tick(self) -> None:
        if self.stopping.is_set():
            raise Stopping

    @contextmanager
    def short_transaction(self) -> Iterator[Session]:
        """A transaction that cannot keep others from its rows for longer than a lease."""
        with self.sessions.begin() as session:
            database.limit_idle_time(session, self.settings.lease_seconds)
            yield session

    def temporary_folder(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(ignore_cleanup_errors=True)

    def close(self) -> None:
        self.broker.close()
        self.engine.dispose()
