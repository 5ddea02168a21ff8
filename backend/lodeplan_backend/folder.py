"""The data folder, which the processes of one machine may share."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.settings import Settings

PATIENCE_SECONDS = 60


def make(settings: Settings) -> None:
    try:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise LodeplanError(f"{settings.data} cannot be the data folder: {error.strerror}") from None


@contextmanager
def turn(settings: Settings) -> Iterator[bool]:
    """Processes start and stop one at a time. Clears up after dead ones, and tells whether none is alive."""
    make(settings)
    try:
        lock = FileLock(settings.data / "lodeplan.lock").acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        raise LodeplanError(f"another Lodeplan keeps {settings.data} locked; stop it first") from None
    with lock:
        alive = [path for path in settings.scratch.glob("process-*") if not _clear_if_dead(path)]
        if not alive:
            shutil.rmtree(settings.scratch, ignore_errors=True)
        yield not alive


@contextmanager
def own_scratch(settings: Settings) -> Iterator[None]:
    """Enter this during a `turn`. It takes temporary files, since the system's folder may be in memory."""
    own = settings.scratch / f"process-{uuid4().hex}"
    own.mkdir(parents=True)
    usual, tempfile.tempdir = tempfile.tempdir, str(own)
    try:
        with FileLock(own / "alive.lock"):
            yield
    finally:
        tempfile.tempdir = usual


def clear_up(settings: Settings) -> None:
    with suppress(LodeplanError, OSError), turn(settings):  # if not now, then at the next start
        pass


def _clear_if_dead(own: Path) -> bool:
    try:
        with FileLock(own / "alive.lock", timeout=0):
            pass
    except Timeout:
        return False
    shutil.rmtree(own, ignore_errors=True)
    return True
