"""Stored inputs as files on this machine's disk, each named for the hash of its content."""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Engine, select

from lodeplan_backend import blobs
from lodeplan_backend.names import suffixes
from lodeplan_backend.tables import Blob

KEPT_SECONDS = 24 * 3600


class InputCache:
    def __init__(self, engine: Engine, scratch: Path) -> None:
        self.engine = engine
        self.folder = scratch / "inputs"
        self.folder.mkdir(parents=True, exist_ok=True)

    def fetch(self, blob: Blob, name: str, tick: blobs.Tick) -> Path:
        path = self.folder / (blob.sha256 + suffixes(name))
        with suppress(FileNotFoundError):
            os.utime(path)
            return path
        with TemporaryDirectory(dir=self.folder.parent) as folder:
            partial, digest = Path(folder, "partial"), hashlib.sha256()
            with partial.open("wb") as file:
                for data in blobs.read(self.engine, blob):
                    tick()
                    digest.update(data)
                    file.write(data)
            if digest.hexdigest() != blob.sha256:
                raise RuntimeError(f"blob {blob.id} is not what was stored")
            with suppress(FileExistsError):  # Windows, if another thread was quicker
                partial.rename(path)
        return path

    def prune(self) -> None:
        """Remove what the database no longer holds, and what has not been used for a day."""
        paths = {path: path.name.partition(".")[0] for path in self.folder.iterdir()}
        with self.engine.connect() as connection:
            stored = set(connection.scalars(select(Blob.sha256).where(Blob.sha256.in_(paths.values()))))
        for path, sha256 in paths.items():
            with suppress(OSError):  # gone already, or open on Windows
                if sha256 not in stored or path.stat().st_mtime < time.time() - KEPT_SECONDS:
                    path.unlink()
