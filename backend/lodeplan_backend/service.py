"""What the API and the worker both hold."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from sqlalchemy.orm import Session, sessionmaker

from lodeplan_backend import broker, database
from lodeplan_backend.cache import InputCache
from lodeplan_backend.settings import Settings


class Stopping(Exception):
    """Long work was broken off because the server is stopping."""


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = database.connect(settings)
        self.sessions = sessionmaker(self.engine, expire_on_commit=False)
        self.broker = broker.connect(settings)
        self.inputs = InputCache(self.engine, settings.scratch)
        self.stopping = threading.Event()

    def tick(self) -> None:
        if self.stopping.is_set():
            raise Stopping

    @contextmanager
    def briefly(self) -> Iterator[Session]:
        """A transaction that cannot keep others from its rows for longer than a lease."""
        with self.sessions.begin() as session:
            database.limit_silence(session, self.settings.lease_seconds)
            yield session

    def folder(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(ignore_cleanup_errors=True)

    def close(self) -> None:
        self.broker.close()
        self.engine.dispose()
