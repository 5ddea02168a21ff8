"""Connecting to SQLite or PostgreSQL."""

import sqlite3

from sqlalchemy import URL, Engine, create_engine, event, make_url

from lodeplan_backend.settings import Settings


def connect(settings: Settings) -> Engine:
    if not settings.database_url:
        url = URL.create("sqlite", database=str(settings.data / "lodeplan.db"))
        engine = create_engine(url, connect_args={"timeout": 60}, max_overflow=-1)
        event.listen(engine, "connect", _set_up_sqlite)
        return engine
    url = make_url(settings.database_url).set(drivername="postgresql+psycopg")
    return create_engine(url, connect_args={"connect_timeout": 5}, pool_pre_ping=True, max_overflow=45)


def give_back_space(engine: Engine) -> None:
    """Shrink a SQLite file after a deletion. PostgreSQL's autovacuum sees to its own."""
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    if not connection.execute("PRAGMA page_count").fetchone()[0]:
        connection.execute("PRAGMA auto_vacuum = FULL")  # only a new file can take it
    connection.execute("PRAGMA journal_mode = WAL")  # so that readers never wait for a writer
    connection.execute("PRAGMA foreign_keys = ON")
