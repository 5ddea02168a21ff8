"""Connecting to SQLite or PostgreSQL."""

import sqlite3

from sqlalchemy import URL, Engine, create_engine, event, func, make_url, select
from sqlalchemy.orm import Session

from lodeplan_backend.settings import Settings

PATIENCE_SECONDS = 60  # of a SQLite writer that waits for another


def connect(settings: Settings) -> Engine:
    if not settings.database_url:
        url = URL.create("sqlite", database=str(settings.sqlite_file))
        engine = create_engine(
            url, connect_args={"timeout": PATIENCE_SECONDS}, max_overflow=-1, hide_parameters=True
        )
        event.listen(engine, "connect", _set_up_sqlite)
        return engine
    url = make_url(settings.database_url).set(drivername="postgresql+psycopg")
    return create_engine(
        url, connect_args={"connect_timeout": 5}, pool_pre_ping=True, max_overflow=45, hide_parameters=True
    )


def lock(session: Session, name: str) -> None:
    """Keep out others, in any process, who ask for this name, until the commit. Call it before any write."""
    if session.get_bind().dialect.name == "sqlite":
        session.connection().exec_driver_sql("BEGIN IMMEDIATE")
    else:
        session.execute(select(func.pg_advisory_xact_lock(func.hashtext(name))))


def give_back_space(engine: Engine) -> None:
    """Shrink a SQLite file after a deletion. PostgreSQL's autovacuum sees to its own."""
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            # It keeps writers out while it waits for readers, so it soon gives way to a backup.
            connection.exec_driver_sql("PRAGMA busy_timeout = 500")
            try:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").close()
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {PATIENCE_SECONDS * 1000}")


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    if not connection.execute("PRAGMA page_count").fetchone()[0]:
        connection.execute("PRAGMA auto_vacuum = FULL")  # only a new file can take it
    connection.execute("PRAGMA journal_mode = WAL")  # so that readers never wait for a writer
    connection.execute("PRAGMA foreign_keys = ON")
