"""The steps before serving. Each says plainly why it cannot be taken."""

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from lodeplan.errors import Fault, InputError, LodeplanError
from lodeplan_backend import blobs
from lodeplan_backend.service import Service
from lodeplan_backend.settings import Settings
from lodeplan_migrations import upgrade


def start_log() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("lodeplan_worker").setLevel(logging.INFO)


def read_settings(data: Path | None) -> Settings:
    try:
        return Settings(data=data) if data else Settings()
    except ValidationError as error:
        messages = {
            f"LODEPLAN_{e['loc'][0]}".upper(): e["msg"].removeprefix("Value error, ") for e in error.errors()
        }
        raise InputError(*(Fault("", message, place=name) for name, message in messages.items())) from None


@contextmanager
def own_folder(settings: Settings) -> Iterator[None]:
    """Keep other servers out of the data folder, and clear its scratch folder before and after."""
    try:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = FileLock(settings.data / "lodeplan.lock").acquire(timeout=0)
    except Timeout:
        raise LodeplanError(
            f"another Lodeplan server is using {settings.data}; stop it, or give another --data"
        ) from None
    except OSError as error:
        raise LodeplanError(f"{settings.data} cannot be the data folder: {error.strerror}") from None
    with lock:
        shutil.rmtree(settings.scratch, ignore_errors=True)
        settings.scratch.mkdir(exist_ok=True)
        # Uploads are spooled there, since the system's temporary folder may be in memory.
        usual, tempfile.tempdir = tempfile.tempdir, str(settings.scratch)
        try:
            yield
        finally:
            tempfile.tempdir = usual
            shutil.rmtree(settings.scratch, ignore_errors=True)


@contextmanager
def open_service(settings: Settings) -> Iterator[Service]:
    """With its database migrated and its broker answering."""
    with closing(Service(settings)) as service:
        try:
            upgrade(service.engine)
        except DBAPIError as error:
            raise LodeplanError(
                f"the database at {service.engine.url} cannot be used: {error.orig}"
            ) from None
        if not settings.database_url:  # no other server can be storing anything
            blobs.sweep(service.engine, older_than=timedelta(0))
        with service.broker.connection_for_write() as connection:
            try:
                connection.ensure_connection(max_retries=0)
            except Exception as error:  # each transport has errors of its own
                raise LodeplanError(f"the broker at {connection.as_uri()} cannot be used: {error}") from None
        yield service
