"""Stored inputs as files on this machine's disk, each named for its blob.

Not for its content: how fast a file was ready would then tell that another project holds the same one.
"""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Engine, select

from lodeplan.base.files import move, staging
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.filenames import suffixes
from lodeplan_backend.storage.tables import Blob

KEPT_SECONDS = 24 * 3600


def mark_used(path: Path) -> None:
    """The time of change stays: by that, a run that has read the file knows it to be the same."""
    with suppress(PermissionError):  # Windows, if another program holds it
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))


def keep(new: Path, path: Path) -> None:
    """Another process may have been quicker, and be reading its copy, which is as good."""
    try:
        if not path.exists():
            move(new, path)
    except PermissionError:
        if not path.exists():
            raise


class InputCache:
    def __init__(self, engine: Engine, scratch: Path) -> None:
        self.engine = engine
        self.folder = scratch / "inputs"
        self.folder.mkdir(parents=True, exist_ok=True)

    def fetch(self, blob: Blob, name: str, tick: blobs.Tick) -> Path:
        path = self.folder / (blob.id + suffixes(name))
        with suppress(FileNotFoundError):
            mark_used(path)
            return path
        with staging(self.folder.parent) as folder:
            partial, digest = folder / "partial", hashlib.sha256()
            with partial.open("wb") as file:
                for data in blobs.read(self.engine, blob):
                    tick()
                    digest.update(data)
                    file.write(data)
            if digest.hexdigest() != blob.sha256:
                raise RuntimeError(f"blob {blob.id} is not what was stored")
            keep(partial, path)
        return path

    def prune(self) -> None:
        """Remove what the database no longer holds, and what has not been used for a day."""
        paths = {path: path.name.partition(".")[0] for path in self.folder.iterdir()}
        with self.engine.connect() as connection:
            stored = set(connection.scalars(select(Blob.id).where(Blob.id.in_(paths.values()))))
        for path, blob_id in paths.items():
            with suppress(OSError):  # gone already, or open on Windows
                if blob_id not in stored or path.stat().st_atime < time.time() - KEPT_SECONDS:
                    path.unlink()
