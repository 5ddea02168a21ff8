"""Files kept in the database as compressed chunks, so that workers need no shared disk.

Each chunk has a transaction of its own: a large file must not keep SQLite's other writers waiting.
"""

import errno
import hashlib
import logging
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from uuid import uuid4

from sqlalchemy import Engine, delete, exists, insert, select, update
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from lodeplan_backend.storage.database import empty_log, reclaim_space, reserve_of
from lodeplan_backend.storage.tables import Base, Blob, Chunk, now

CHUNK_BYTES = 2**20
CHUNKS_DELETED_AT_ONCE = 32
ABANDONED_AFTER = timedelta(hours=6)

Tick = Callable[[], None]  # called often during long work, which it ends by raising
_UNUSED = [
    ~exists().where(key.parent == Blob.id)
    for table in Base.metadata.tables.values()
    for key in table.foreign_keys
    if key.target_fullname == "blobs.id" and table.name != Chunk.__tablename__
]
log = logging.getLogger(__name__)


@contextmanager
def storing(engine: Engine, tick: Tick) -> Iterator[Callable[[Path], str]]:
    """Gives a function from a file to a new blob's id. Those left unused at the end are deleted."""
    ids = []

    def store(path: Path) -> str:
        ids.append(uuid4().hex)
        _write(engine, ids[-1], path, tick)
        return ids[-1]

    try:
        yield store
    finally:
        discard(engine, ids)


def _write(engine: Engine, blob_id: str, path: Path, tick: Tick) -> None:
    digest, size = hashlib.sha256(), 0
    _require_room(engine)
    with engine.connect() as connection, path.open("rb") as file:
        connection.execute(insert(Blob).values(id=blob_id))
        connection.commit()
        for number, data in enumerate(iter(lambda: file.read(CHUNK_BYTES), b"")):
            tick()
            _require_room(engine)
            digest.update(data)
            size += len(data)
            connection.execute(
                insert(Chunk), {"blob_id": blob_id, "number": number, "data": zlib.compress(data, 1)}
            )
            connection.commit()
        whole = {"size": size, "sha256": digest.hexdigest(), "written_at": now()}
        connection.execute(update(Blob).where(Blob.id == blob_id).values(whole))
        connection.commit()


def _require_room(engine: Engine) -> None:
    if (reserve := reserve_of(engine)) and reserve.disk_is_full():
        cause = OSError(errno.ENOSPC, "the database's disk is full")
        raise OperationalError(None, None, cause) from cause


def read(engine: Engine, blob: Blob) -> Iterator[bytes]:
    """Raises if the blob is deleted meanwhile, so that part of a file never passes for the whole."""
    number, left = 0, blob.size
    while left:
        with engine.connect() as connection:
            chunk = select(Chunk.data).where(Chunk.blob_id == blob.id, Chunk.number == number)
            data = zlib.decompress(connection.execute(chunk).scalar_one())
        number, left = number + 1, left - len(data)
        yield data


def read_bytes(engine: Engine, blob: Blob) -> bytes:
    return b"".join(read(engine, blob))


def save(engine: Engine, blob: Blob, path: Path, tick: Tick = lambda: None) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for data in read(engine, blob):
            tick()
            file.write(data)
    return path


def discard(engine: Engine, ids: Iterable[str]) -> None:
    """Delete those of these blobs that nothing refers to. It never fails: the caller's own work is done."""
    try:
        _delete_unused(engine, ids)
    except SQLAlchemyError:
        log.warning("Unused blobs are left for a later sweep", exc_info=True)


def _delete_unused(engine: Engine, ids: Iterable[str]) -> None:
    reserve = reserve_of(engine)

    def is_tight() -> bool:
        """SQLite logs each page that it clears, and each that it moves into the gap."""
        return reserve is not None and reserve.free_bytes() < 4 * CHUNKS_DELETED_AT_ONCE * CHUNK_BYTES

    with engine.connect() as connection:
        unused = connection.scalars(select(Blob.id).where(Blob.id.in_(ids), *_UNUSED)).all()
        for blob_id in unused:
            at_once = 1 if (tight := is_tight()) else CHUNKS_DELETED_AT_ONCE
            some = select(Chunk.number).where(Chunk.blob_id == blob_id).limit(at_once)
            while connection.execute(
                delete(Chunk).where(Chunk.blob_id == blob_id, Chunk.number.in_(some))
            ).rowcount:
                connection.commit()
                if tight:
                    with suppress(OperationalError):  # deleting more makes room for this too
                        empty_log(engine)
            connection.execute(delete(Blob).where(Blob.id == blob_id))
            connection.commit()
    if unused:
        reclaim_space(engine)


def sweep(engine: Engine, older_than: timedelta = ABANDONED_AFTER) -> None:
    """Delete what a process that was killed had begun to store."""
    with engine.connect() as connection:
        ids = connection.scalars(select(Blob.id).where(Blob.written_at <= now() - older_than, *_UNUSED)).all()
    discard(engine, ids)
