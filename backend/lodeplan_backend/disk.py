"""Telling that a disk is full, which the system and each database say in their own way."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # the disk, the user's quota, the largest file allowed
WINDOWS_NO_ROOM = (39, 112, 1295)  # two codes for the disk, and the quota. Only 112 becomes ENOSPC
POSTGRES_DISK_FULL = "53100"


def is_full(error: BaseException | None) -> bool:
    """Also if a library has raised an error of its own in place of the first."""
    while error:
        if (
            getattr(error, "errno", None) in NO_ROOM
            or getattr(error, "winerror", None) in WINDOWS_NO_ROOM
            or getattr(error, "sqlite_errorname", None) == "SQLITE_FULL"
            or getattr(error, "sqlstate", None) == POSTGRES_DISK_FULL
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
