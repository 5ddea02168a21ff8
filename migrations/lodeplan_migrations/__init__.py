"""Database migrations. Each file in versions/ is one step; a released one never changes."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Engine

from lodeplan.errors import LodeplanError

# Servers that start together take turns, and a step that is broken off leaves nothing behind.
_LOCKS = {"sqlite": "BEGIN IMMEDIATE", "postgresql": "SELECT pg_advisory_xact_lock(hashtext('lodeplan'))"}


def upgrade(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    known = {step.revision for step in ScriptDirectory.from_config(config).walk_revisions()}
    with engine.begin() as connection:
        connection.exec_driver_sql(_LOCKS[engine.dialect.name])
        if not known.issuperset(MigrationContext.configure(connection).get_current_heads()):
            raise LodeplanError("the database was written by a later version of Lodeplan; install that one")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
