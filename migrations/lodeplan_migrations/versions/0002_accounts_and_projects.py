"""Accounts and projects. All work so far goes into the first project."""

from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

from lodeplan_migrations.steps import MOMENT, add_record_table, add_reference, index, refers, required

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    add_record_table("projects", *required(name=sa.Text))
    add_record_table(
        "users",
        *required(name=sa.Text, password_hash=sa.Text, default_project_id=sa.Text),
        refers("users", "default_project_id", "projects"),
        sa.UniqueConstraint("name", name="uq_users_name"),
    )
    op.create_table(
        "members",
        *required(user_id=sa.Text, project_id=sa.Text, role=sa.Text),
        sa.PrimaryKeyConstraint("user_id", "project_id", name="pk_members"),
        refers("members", "user_id", "users", "CASCADE"),
        refers("members", "project_id", "projects", "CASCADE"),
    )
    add_record_table(
        "credentials",
        *required(user_id=sa.Text, kind=sa.Text, name=sa.Text, digest=sa.Text),
        sa.Column("last_used_at", MOMENT),
        refers("credentials", "user_id", "users", "CASCADE"),
        sa.UniqueConstraint("digest", name="uq_credentials_digest"),
    )
    index("credentials", "user_id")
    add_record_table("guesses", *required(name_digest=sa.Text, address=sa.Text))

    first = sa.text("INSERT INTO projects (id, name, created_at) VALUES ('default', 'Default', :now)")
    op.execute(first.bindparams(sa.bindparam("now", datetime.now(UTC), MOMENT)))
    for table in ("block_models", "complexes", "runs"):
        add_reference(table, "project_id", "projects", fill="'default'")
    add_reference("runs", "user_id", "users", fill=None, on_delete="SET NULL")
