"""Database migrations. Each file in versions/ is one step; a released one never changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, NullPool, create_engine, inspect

from lodeplan.base.errors import LodeplanError


def upgrade(engine: Engine) -> tuple[str | None, str]:
    """Gives the step at which the database was, and the one at which it is."""
    with engine.connect() as connection:
        step = step_of(connection)
    if step != _steps()[0]:
        with changing(engine) as connection:
            go_to(connection, "head")
    return step, _steps()[0]


def require_latest(engine: Engine) -> None:
    """Sets up a new database, but does not change one that servers of an earlier version may be using."""
    with engine.connect() as connection:
        if step_of(connection) not in (None, _steps()[0]):
            raise LodeplanError("the database is from an earlier version of Lodeplan; run `lodeplan migrate`")
    upgrade(engine)


@contextmanager
def changing(engine: Engine) -> Iterator[Connection]:
    """One transaction: processes that start together take turns, and one broken off leaves nothing."""
    with engine.connect() as connection:
        if engine.dialect.name == "postgresql":
            connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('lodeplan'))")
            yield connection
        else:
            # SQLite alters a table by making it anew, which its foreign keys would refuse.
            connection.detach()
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise LodeplanError(f"a row of {broken[0]} refers to nothing; the database is left as it was")
        connection.commit()


def go_to(connection: Connection, step: str) -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, step)


def step_of(connection: Connection) -> str | None:
    """None for a new database."""
    if step := MigrationContext.configure(connection).get_current_revision():
        check_known(step, "the database")
    return step


def check_known(step: str, what: str) -> None:
    if step not in _steps():
        raise LodeplanError(f"{what} was written by a later version of Lodeplan; install that one")


@cache
def table_names(step: str) -> list[str]:
    """Lodeplan's own at this step. A PostgreSQL database may hold others."""
    with create_engine("sqlite://", poolclass=NullPool).connect() as connection:
        go_to(connection, step)
        return [name for name in inspect(connection).get_table_names() if name != "alembic_version"]


@cache
def _steps() -> list[str]:
    """The latest first."""
    return [step.revision for step in ScriptDirectory.from_config(_config()).walk_revisions()]


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config
