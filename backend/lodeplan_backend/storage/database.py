"""Connecting to SQLite or PostgreSQL."""

import sqlite3
from contextlib import ExitStack, suppress
from pathlib import Path

from sqlalchemy import URL, Engine, create_engine, event, func, make_url, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from lodeplan_backend.settings import Settings
from lodeplan_backend.storage.reserve import Reserve

BUSY_TIMEOUT_SECONDS = 60  # of a SQLite writer that waits for another
# A host that vanishes closes no connection, and the system alone would wait for hours.
POSTGRES_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 30_000,
}
# A new connection costs more than a request. With few kept, a busy server falls behind for good.
KEPT_CONNECTIONS = 20
POSTGRES_POOL = {"pool_size": KEPT_CONNECTIONS, "max_overflow": 30, "pool_pre_ping": True}


def connect(settings: Settings) -> Engine:
    if not settings.database_url:
        url = URL.create("sqlite", database=str(settings.sqlite_file))
        engine = create_engine(
            url, connect_args={"timeout": BUSY_TIMEOUT_SECONDS}, max_overflow=-1, hide_parameters=True
        )
        event.listen(engine, "connect", _set_up_sqlite)
        return engine
    url = make_url(settings.database_url).set(drivername="postgresql+psycopg")
    # Behind PgBouncer, the next transaction may run in a session that lacks a prepared statement.
    options = POSTGRES_TIMEOUTS | {"prepare_threshold": None}
    engine = create_engine(url, connect_args=options, hide_parameters=True, **POSTGRES_POOL)
    event.listen(engine, "handle_error", _name_lost_connection)
    return engine


def address(engine: Engine) -> str:
    """For messages. As a URL, a Windows path would be full of percent signs."""
    return str(engine.url.database if engine.dialect.name == "sqlite" else engine.url)


def open_connections(engine: Engine) -> None:
    """Ahead of a server's first rush of requests, which would each wait to open one."""
    with suppress(OperationalError), ExitStack() as held:
        for _ in range(KEPT_CONNECTIONS if engine.dialect.name == "postgresql" else 0):
            held.enter_context(engine.connect())


def lock(session: Session, name: str) -> None:
    """Keep out others, in any process, who ask for this name, until the commit. Call it before any write."""
    if session.get_bind().dialect.name == "sqlite":
        session.connection().exec_driver_sql("BEGIN IMMEDIATE")
    else:
        session.execute(select(func.pg_advisory_xact_lock(func.hashtext(name))))


def limit_idle_time(session: Session, seconds: float) -> None:
    """Have PostgreSQL end this transaction, and free its locks, if the process freezes within it."""
    if session.get_bind().dialect.name == "postgresql":
        limit = f"{round(seconds * 1000)}ms"
        session.execute(select(func.set_config("idle_in_transaction_session_timeout", limit, True)))


def reserve_of(engine: Engine) -> Reserve | None:
    """None for PostgreSQL, whose disk is out of sight."""
    return Reserve(Path(str(engine.url.database)).parent) if engine.dialect.name == "sqlite" else None


def reclaim_space(engine: Engine) -> None:
    """After a deletion. PostgreSQL's autovacuum sees to its own."""
    if reserve := reserve_of(engine):
        empty_log(engine)
        reserve.refill()


def empty_log(engine: Engine) -> None:
    """Only as SQLite's write-ahead log goes into the database does either file shrink."""
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            # It keeps writers out while it waits for readers, so it soon gives way to a backup.
            connection.exec_driver_sql("PRAGMA busy_timeout = 500")
            try:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").close()
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {BUSY_TIMEOUT_SECONDS * 1000}")


def _name_lost_connection(context: ExceptionContext) -> None:
    """Whatever PostgreSQL gave as its reason, callers need catch only the one kind of error."""
    if context.is_disconnect and not context.is_pre_ping:
        raise OperationalError(None, None, context.original_exception, connection_invalidated=True)


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    if not connection.execute("PRAGMA page_count").fetchone()[0]:
        connection.execute("PRAGMA auto_vacuum = FULL")  # only a new file can take it
    connection.execute("PRAGMA journal_mode = WAL")  # so that readers never wait for a writer
    connection.execute("PRAGMA foreign_keys = ON")
