"""Short ways to say what steps often do. Released steps use them, so what they do never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

MOMENT = sa.DateTime(timezone=True)


def required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def refers(table: str, column: str, to: str, on_delete: str | None = None) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}", ondelete=on_delete)


def index(table: str, *columns: str) -> None:
    for column in columns:
        op.create_index(f"ix_{table}_{column}", table, [column])


def add_record_table(name: str, *parts: Any) -> None:
    """A table with `id` and `created_at`."""
    key = sa.PrimaryKeyConstraint("id", name=f"pk_{name}")
    op.create_table(name, *required(id=sa.Text, created_at=MOMENT), *parts, key)
    index(name, "created_at")


def add_reference(
    table: str, column: str, to: str, *, fill: str | None, on_delete: str | None = None
) -> None:
    """An indexed foreign key. `fill` is SQL for its value in the rows so far; with None it may be null."""
    op.add_column(table, sa.Column(column, sa.Text))
    if fill:
        op.execute(f"UPDATE {table} SET {column} = {fill}")
    with op.batch_alter_table(table) as batch:
        batch.alter_column(column, nullable=not fill)
        batch.create_foreign_key(f"fk_{table}_{column}", to, [column], ["id"], ondelete=on_delete)
    index(table, column)
