"""Room on a SQLite database's disk. Deleting takes room too, so a file holds some back for it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

RESERVE_BYTES = 16 * 2**20  # for the write-ahead log, and for what that has yet to add to the database
LEAST_FREE_BYTES = 4 * 2**20  # stored files leave this to rows, so that runs go on and can be cancelled
_BLOCK_BYTES = 2**18


class Reserve:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "lodeplan.reserve"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.path.parent).free

    def disk_is_full(self) -> bool:
        return self.free_bytes() < LEAST_FREE_BYTES

    def make(self) -> None:
        with suppress(OSError):
            self.path.touch()
        self.refill()

    def release_if_needed(self) -> None:
        with suppress(OSError):
            if self.free_bytes() < RESERVE_BYTES:
                os.truncate(self.path, 0)  # Windows would not delete it while another process refills it

    def refill(self) -> None:
        """It leaves half of the room that there is, and enough for work to go on."""
        with suppress(OSError), self.path.open("r+b") as file:
            held = file.seek(0, os.SEEK_END)
            room = held + self.free_bytes()
            wanted = min(RESERVE_BYTES, room // 2, room - 2 * LEAST_FREE_BYTES)
            for _ in range((wanted - held) // _BLOCK_BYTES):
                file.write(os.urandom(_BLOCK_BYTES))  # zeros take no room on a disk that compresses
