"""The files that a case was read from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class InputFile:
    """`name` is what the definition calls it. A run may take a night, and the file may change meanwhile."""

    name: str
    path: Path
    stamp: tuple[int, int] | None
    in_memory: bool = False  # whether `path` is a temporary copy of a dict or a table

    @classmethod
    def at(cls, name: str, path: Path) -> "InputFile":
        return cls(name, path.absolute(), _stamp(path))

    @property
    def unchanged(self) -> bool:
        return self.stamp is not None and _stamp(self.path) == self.stamp

    @cached_property
    def sha256(self) -> str | None:
        """None if the file is no longer the one that was read."""
        if not self.unchanged:
            return None
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns
