"""Putting files in the place of others, by Windows' rules too.

There a file cannot be moved, replaced or deleted while any program has it open, and it keeps the
permissions of the folder in which it was made.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

_PAUSES = (0.05, 0.2, 0.5, 1)  # seconds. A virus scanner or an indexer holds a new file for a moment


@contextmanager
def staging(folder: Path, *, private: bool = False) -> Iterator[Path]:
    """A temporary folder within `folder`, for files that will move there.

    Not one of `tempfile`: on Windows their files stay closed to colleagues, and it may try for hours
    in a folder that cannot be written.
    """
    inner = _new_folder(folder, ".writing-", 0o700 if private else 0o777)
    try:
        yield inner
    finally:
        shutil.rmtree(inner, ignore_errors=True)


def replace_files(folder: Path, old: Sequence[Path], new: Mapping[Path, Path]) -> None:
    """Deletes `old`, and moves each key of `new` to its value, in order. All of it or nothing."""
    leaving = list(dict.fromkeys([*old, *filter(os.path.lexists, new.values())]))
    for path in leaving:
        if path.is_dir() and not path.is_symlink():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not (leaving or new):
        return
    aside, done = _new_folder(folder, ".replaced-", 0o777), []
    try:
        for source, target in [
            *((path, aside / f"{number}-{path.name}") for number, path in enumerate(leaving)),
            *new.items(),
        ]:
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            move(target, source)
        aside.rmdir()  # it stays if anything could not be put back
        raise
    shutil.rmtree(aside, ignore_errors=True)


def move(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def _new_folder(parent: Path, prefix: str, mode: int) -> Path:
    (folder := parent / f"{prefix}{secrets.token_hex(4)}").mkdir(mode)
    return folder
