"""When a run was sent to the broker, and why a worker takes no runs."""

import sqlalchemy as sa
from alembic import op

from lodeplan_migrations.steps import MOMENT

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("runs", sa.Column("sent_at", MOMENT))
    op.add_column("workers", sa.Column("problem", sa.Text))
