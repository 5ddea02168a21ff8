"""A zip made while it is sent."""

import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from sqlalchemy import Engine

from lodeplan_backend import blobs
from lodeplan_backend.tables import RunFile


class _Outbox(io.RawIOBase):
    """It cannot seek, so `ZipFile` never goes back to what has been sent."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def take(self) -> bytes:
        data, self.waiting = self.waiting, bytearray()
        return bytes(data)


def zipped(engine: Engine, files: Iterable[RunFile], when: datetime) -> Iterator[bytes]:
    outbox = _Outbox()
    with ZipFile(outbox, "w") as archive:
        for file in files:
            entry = ZipInfo(file.name, when.timetuple()[:6])
            entry.compress_type, entry.file_size, entry.external_attr = (
                ZIP_DEFLATED,
                file.size,
                0o100644 << 16,
            )
            with archive.open(entry, "w") as member:
                for data in blobs.read(engine, file.blob):
                    member.write(data)
                    yield outbox.take()
    yield outbox.take()
