"""Studies, runs with parts, given plans and checkpoints, and the workers that are alive."""

import sqlalchemy as sa
from alembic import op

from lodeplan_migrations.steps import MOMENT, add_record_table, add_reference, required

revision = "0004"
down_revision = "0003"

OPTIONAL = {
    "name": sa.Text,
    "request_key": sa.Text,
    "request_digest": sa.Text,
    "settings": sa.JSON,
    "plan": sa.JSON,
    "seconds_left": sa.Double,
    "checkpoint": sa.Double,
}
FILLED = {  # with SQL for their value in the rows so far
    "type": (sa.Text, "'run'"),
    "part_count": (sa.Integer, "0"),
    "stop_asked": (sa.Boolean, "false"),
    "curve": (sa.JSON, "'[]'"),
    "resumed": (sa.Integer, "0"),
}


def upgrade() -> None:
    for name, kind in OPTIONAL.items():
        op.add_column("runs", sa.Column(name, kind))
    for name, (kind, value) in FILLED.items():
        op.add_column("runs", sa.Column(name, kind))
        op.execute(f"UPDATE runs SET {name} = {value}")
    op.execute("UPDATE runs SET lease_until = NULL WHERE status != 'running'")
    with op.batch_alter_table("runs") as batch:
        for name in FILLED:
            batch.alter_column(name, nullable=False)
    for column in ("source_id", "parent_id"):
        add_reference("runs", column, "runs", fill=None)
    op.create_index("ix_runs_request_key", "runs", ["request_key"], unique=True)

    add_record_table(
        "workers",
        *required(host=sa.Text, version=sa.Text, seen_at=MOMENT, alive_until=MOMENT),
        sa.Column("run_id", sa.Text),
    )
