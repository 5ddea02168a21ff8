"""A whole database as one stream, which either kind of database can take in.

It is gzip around lines of JSON: a header, then for each table its name and columns, its rows as lists, and
null. A binary value stands in its row as its length, and its bytes follow the line. Tables are read from
the database and not from `tables`, since it may be at an earlier migration.
"""

import gzip
import json
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from importlib.metadata import version
from typing import IO, Any

from sqlalchemy import JSON, Column, Connection, DateTime, Engine, LargeBinary, MetaData, select
from sqlalchemy.exc import DataError, IntegrityError
from sqlalchemy.schema import AddConstraint, DropConstraint

import lodeplan_migrations as migrations
from lodeplan.base.errors import LodeplanError
from lodeplan_backend.storage.database import address
from lodeplan_backend.storage.tables import FIRST_PROJECT, Moment, Worker, now

MARK = b"Lodeplan backup 1\n"
ROWS_AT_ONCE = 16  # a row may hold a megabyte
LONGEST_PART = 2**28
_UNREADABLE = (gzip.BadGzipFile, zlib.error, EOFError, RecursionError)
_WRONG_VALUES = (ValueError, LookupError, TypeError, OverflowError, DataError, IntegrityError)


def write(engine: Engine, target: IO[bytes]) -> None:
    """The database as it is at one moment, whatever is written to it meanwhile."""
    # The bulk is compressed already: gzip is there for its checksum.
    with engine.connect() as connection, gzip.GzipFile("", "wb", 0, target) as file:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        if not (step := migrations.step_of(connection)):
            raise LodeplanError(f"the database at {address(engine)} holds nothing of Lodeplan's")
        file.write(MARK + _line({"migration": step, "lodeplan": version("lodeplan"), "made_at": now()}))
        for table in _tables(connection, step).tables.values():
            file.write(_line({"table": table.name, "columns": table.columns.keys()}))
            for row in connection.execute(select(table).execution_options(yield_per=ROWS_AT_ONCE)):
                file.write(_line([len(value) if isinstance(value, bytes) else value for value in row]))
                file.writelines(value for value in row if isinstance(value, bytes))
            file.write(_line(None))


def restore(engine: Engine, source: IO[bytes], name: str) -> None:
    """Into a database that holds no work, and on through the later migrations. All of it or nothing."""
    try:
        with gzip.GzipFile(mode="rb", fileobj=source) as file:
            if file.read(len(MARK)) != MARK:
                raise LodeplanError(f"{name} is not a backup that this version of Lodeplan can read")
            step = _next(file)["migration"]
            migrations.check_known(step, name)
            with migrations.changing(engine) as connection:
                _clear(connection)
                migrations.go_to(connection, step)
                _load(connection, _tables(connection, step), file)
                migrations.go_to(connection, "head")
    except (*_UNREADABLE, *_WRONG_VALUES):
        raise LodeplanError(
            f"{name} is not a backup, or is damaged or cut short; nothing was restored"
        ) from None


def _tables(connection: Connection, step: str) -> MetaData:
    metadata = MetaData()
    metadata.reflect(connection, only=migrations.table_names(step))
    for column in (column for table in metadata.tables.values() for column in table.columns):
        if isinstance(column.type, DateTime):
            column.type = Moment()
        elif isinstance(column.type, JSON):
            column.type = JSON(none_as_null=True)
    return metadata


def _clear(connection: Connection) -> None:
    if not (step := migrations.step_of(connection)):
        return
    metadata = _tables(connection, step)
    for table in metadata.tables.values():
        held = set(connection.scalars(select(*table.primary_key).limit(2))) - {FIRST_PROJECT}
        if held and table.name != Worker.__tablename__:  # a worker that was killed leaves its row
            raise LodeplanError(
                f"the database at {address(connection.engine)} is in use; restore into a new one"
            )
    metadata.drop_all(connection)
    connection.exec_driver_sql("DROP TABLE alembic_version")


def _load(connection: Connection, metadata: MetaData, file: gzip.GzipFile) -> None:
    # Rows come in any order, so foreign keys are checked at the end. On SQLite, `changing` sees to that.
    keys = [key for table in metadata.tables.values() for key in table.foreign_key_constraints]
    keys = keys if connection.dialect.name == "postgresql" else []
    for key in keys:
        connection.execute(DropConstraint(key))
    waiting = dict(metadata.tables)
    while waiting:
        header = _next(file)
        table = waiting.pop(header["table"])
        connection.execute(table.delete())  # what the migrations put there
        for rows in _batches(file, [table.columns[name] for name in header["columns"]]):
            connection.execute(table.insert(), rows)
    if file.read(1):  # only at the end is the checksum compared
        raise ValueError
    for key in keys:
        connection.execute(AddConstraint(key))


def _batches(file: gzip.GzipFile, columns: Sequence[Column[Any]]) -> Iterator[list[dict[str, Any]]]:
    rows = []
    while (row := _next(file)) is not None:
        rows.append({c.name: _value(file, c, value) for c, value in zip(columns, row, strict=True)})
        if len(rows) == ROWS_AT_ONCE:
            yield rows
            rows = []
    if rows:
        yield rows


def _value(file: gzip.GzipFile, column: Column[Any], written: Any) -> Any:
    if written is not None and isinstance(column.type, LargeBinary):
        if not 0 <= written <= LONGEST_PART:
            raise ValueError
        return file.read(written)
    return datetime.fromisoformat(written) if written and isinstance(column.type, Moment) else written


def _line(value: object) -> bytes:
    return json.dumps(value, default=datetime.isoformat).encode() + b"\n"


def _next(file: gzip.GzipFile) -> Any:
    return json.loads(file.readline(LONGEST_PART))
