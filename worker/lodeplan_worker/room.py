"""A worker whose own disk is full: how much room it needs, and waiting for that."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.exc import OperationalError

from lodeplan_backend import disk
from lodeplan_backend.queue.turns import UNFINISHED
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Blob, Job, VersionFile
from lodeplan_worker.leases import Lease

MEGABYTE = 10**6
LEAST_MEGABYTES = 20  # for the results of a small run
LOOK_SECONDS = 2


class Shortage(Exception):
    """The disk had no room for a run. `used` is the bytes of its inputs and of what it had written."""

    def __init__(self, run_id: str, used: int) -> None:
        self.run_id, self.megabytes = run_id, LEAST_MEGABYTES + 2 * used // MEGABYTE
        super().__init__(f"Its disk is full. It goes on when its data folder has {self.megabytes:,} MB free.")


@contextmanager
def folder_for(lease: Lease) -> Iterator[Path]:
    """A temporary folder. A full disk is raised as a Shortage, after the folder has been removed."""
    written = 0
    try:
        with lease.service.temporary_folder() as folder:
            try:
                yield Path(folder)
            except OSError:
                written = sum(path.stat().st_size for path in Path(folder).rglob("*"))
                raise
    except OSError as error:
        if not disk.is_full(error):
            raise
        inputs = select(func.sum(Blob.size)).join(VersionFile).filter_by(version_id=lease.run.version_id)
        with lease.service.sessions() as session:
            raise Shortage(lease.run.id, written + int(session.scalar(inputs) or 0)) from None


def is_free(megabytes: int) -> bool:
    try:
        if shutil.disk_usage(tempfile.gettempdir()).free < megabytes * MEGABYTE:
            return False
        with tempfile.TemporaryFile() as file:  # a quota shows only in writing
            file.writelines([os.urandom(MEGABYTE)] * megabytes)
    except OSError:
        return False
    return True


def wait(service: Service, shortage: Shortage) -> None:
    """Once that run has ended, elsewhere or by a cancel, room for a small one is enough."""
    megabytes = shortage.megabytes
    while not is_free(megabytes):
        service.stopping.wait(LOOK_SECONDS)
        service.tick()
        with suppress(OperationalError), service.sessions() as session:
            if session.scalar(select(Job.status).where(Job.id == shortage.run_id)) not in UNFINISHED:
                megabytes = LEAST_MEGABYTES
