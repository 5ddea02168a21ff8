"""The steps before serving. Each says plainly why it cannot be taken.

The processes of one machine may share a data folder.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout
from pydantic import ValidationError
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan_backend.queue import broker
from lodeplan_backend.service import Service
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import blobs, database
from lodeplan_backend.storage.reserve import Reserve

LOCK_TIMEOUT_SECONDS = 60


def read_settings(data: Path | None) -> Settings:
    try:
        return Settings(data=data) if data else Settings()
    except ValidationError as error:
        messages = {
            f"LODEPLAN_{e['loc'][0]}".upper(): e["msg"].removeprefix("Value error, ") for e in error.errors()
        }
        raise InputError(*(Fault("", message, place=name) for name, message in messages.items())) from None


def new_service(settings: Settings) -> Service:
    return Service(settings, broker.connect(settings))


@contextmanager
def open_database(settings: Settings) -> Iterator[Engine]:
    """As it is, for a command that needs no broker."""
    if not settings.database_url:
        _make_folder(settings)
    engine = database.connect(settings)
    try:
        with _naming_the_database(engine):
            yield engine
    finally:
        engine.dispose()


@contextmanager
def open_service(
    settings: Settings, prepare: Callable[[Engine], object], when_alone: Callable[[Service], None]
) -> Iterator[Service]:
    """With its database prepared and its broker answering.

    `when_alone` is called if no other process can have the database, so that all work in it is abandoned.
    """
    reserve = Reserve(settings.data)
    reserve.release_if_needed()  # a server must start on a full disk, so that runs can be deleted
    with ExitStack() as stack:
        with _startup_lock(settings) as alone:
            stack.callback(_clear_up, settings)
            stack.enter_context(_own_scratch(settings))
            service = stack.enter_context(closing(new_service(settings)))
            with _naming_the_database(service.engine):
                prepare(service.engine)
            if alone and not settings.database_url:
                blobs.sweep(service.engine, older_than=timedelta(0))
                when_alone(service)
            broker.reach(service.broker)
            if not settings.database_url:
                reserve.make()
        yield service


@contextmanager
def _naming_the_database(engine: Engine) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise LodeplanError(
            f"the database at {database.address(engine)} cannot be used: {error.orig}"
        ) from None


def _make_folder(settings: Settings) -> None:
    try:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise LodeplanError(f"{settings.data} cannot be the data folder: {error.strerror}") from None


@contextmanager
def _startup_lock(settings: Settings) -> Iterator[bool]:
    """Processes start and stop one at a time. Clears up after dead ones, and tells whether none is alive."""
    _make_folder(settings)
    try:
        lock = FileLock(settings.data / "lodeplan.lock").acquire(timeout=LOCK_TIMEOUT_SECONDS)
    except Timeout:
        raise LodeplanError(f"another Lodeplan keeps {settings.data} locked; stop it first") from None
    with lock:
        alive = [path for path in settings.scratch.glob("process-*") if not _clear_if_dead(path)]
        if not alive:
            shutil.rmtree(settings.scratch, ignore_errors=True)
        yield not alive


@contextmanager
def _own_scratch(settings: Settings) -> Iterator[None]:
    """Enter this under the `_startup_lock`. It takes temporary files, since /tmp may be in memory."""
    own = settings.scratch / f"process-{uuid4().hex}"
    own.mkdir(parents=True)
    usual, tempfile.tempdir = tempfile.tempdir, str(own)
    try:
        with FileLock(own / "alive.lock"):
            yield
    finally:
        tempfile.tempdir = usual


def _clear_up(settings: Settings) -> None:
    with suppress(LodeplanError, OSError), _startup_lock(settings):  # if not now, then at the next start
        pass


def _clear_if_dead(own: Path) -> bool:
    try:
        with FileLock(own / "alive.lock", timeout=0):
            pass
    except Timeout:
        return False
    shutil.rmtree(own, ignore_errors=True)
    return True
