"""Blobs, block models, complexes and runs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _table(
        "blobs",
        _required(id=sa.Text, size=sa.BigInteger, sha256=sa.Text, written_at=MOMENT),
    )
    _table(
        "chunks",
        _required(blob_id=sa.Text, number=sa.Integer, data=sa.LargeBinary),
        key=("blob_id", "number"),
        refers={"blob_id": "blobs"},
    )
    _table(
        "block_models",
        _required(id=sa.Text, created_at=MOMENT, name=sa.Text, report=sa.JSON, blob_id=sa.Text),
        refers={"blob_id": "blobs"},
        indexed=("created_at", "blob_id"),
    )
    _table(
        "complexes",
        _required(id=sa.Text, created_at=MOMENT, name=sa.Text, definition_name=sa.Text, blob_id=sa.Text),
        _required(periods=sa.Integer, blocks=sa.Integer, scenarios=sa.Integer, warnings=sa.JSON),
        refers={"blob_id": "blobs"},
        indexed=("created_at", "blob_id"),
    )
    _table(
        "complex_files",
        _required(complex_id=sa.Text, name=sa.Text, blob_id=sa.Text),
        _optional(block_model_id=sa.Text),
        key=("complex_id", "name"),
        refers={"complex_id": "complexes", "block_model_id": "block_models", "blob_id": "blobs"},
        indexed=("block_model_id", "blob_id"),
    )
    _table(
        "runs",
        _required(id=sa.Text, created_at=MOMENT, complex_id=sa.Text, options=sa.JSON, status=sa.Text),
        _required(progress=sa.Double, attempt=sa.Integer, attempts_lost=sa.Integer),
        _optional(phase=sa.Text, best_objective=sa.Double, error=sa.Text, summary=sa.JSON),
        _optional(started_at=MOMENT, finished_at=MOMENT, lease_until=MOMENT),
        refers={"complex_id": "complexes"},
        indexed=("created_at", "complex_id", "status"),
    )
    _table(
        "run_files",
        _required(run_id=sa.Text, kind=sa.Text, name=sa.Text, position=sa.Integer, blob_id=sa.Text),
        key=("run_id", "kind", "name"),
        refers={"run_id": "runs", "blob_id": "blobs"},
        indexed=("blob_id",),
    )


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _table(
    name: str,
    *columns: list[sa.Column[Any]],
    key: tuple[str, ...] = ("id",),
    refers: dict[str, str] | None = None,
    indexed: tuple[str, ...] = (),
) -> None:
    foreign_keys = [
        sa.ForeignKeyConstraint([column], [f"{table}.id"], name=f"fk_{name}_{column}")
        for column, table in (refers or {}).items()
    ]
    all_columns = (column for group in columns for column in group)
    op.create_table(name, *all_columns, sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"), *foreign_keys)
    for column in indexed:
        op.create_index(f"ix_{name}_{column}", name, [column])
