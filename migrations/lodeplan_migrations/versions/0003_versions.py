"""Versions. What each complex held becomes its first, under the same id."""

import sqlalchemy as sa
from alembic import op

from lodeplan_migrations.steps import add_record_table, add_reference, index, refers, required

revision = "0003"
down_revision = "0002"

MOVED = ("name", "definition_name", "blob_id", "periods", "blocks", "scenarios", "warnings")


def upgrade() -> None:
    add_record_table(
        "versions",
        *required(complex_id=sa.Text, number=sa.Integer, name=sa.Text, definition_name=sa.Text),
        *required(blob_id=sa.Text, periods=sa.Integer, blocks=sa.Integer, scenarios=sa.Integer),
        *required(warnings=sa.JSON),
        refers("versions", "complex_id", "complexes"),
        refers("versions", "blob_id", "blobs"),
        sa.UniqueConstraint("complex_id", "number", name="uq_versions_complex_id"),
    )
    index("versions", "blob_id")
    op.create_table(
        "version_files",
        *required(version_id=sa.Text, name=sa.Text, blob_id=sa.Text),
        sa.Column("block_model_id", sa.Text),
        sa.PrimaryKeyConstraint("version_id", "name", name="pk_version_files"),
        refers("version_files", "version_id", "versions"),
        refers("version_files", "block_model_id", "block_models"),
        refers("version_files", "blob_id", "blobs"),
    )
    index("version_files", "block_model_id", "blob_id")

    moved = ", ".join(MOVED)
    op.execute(
        f"INSERT INTO versions (id, created_at, complex_id, number, {moved}) "
        f"SELECT id, created_at, id, 1, {moved} FROM complexes"
    )
    op.execute(
        "INSERT INTO version_files (version_id, name, blob_id, block_model_id) "
        "SELECT complex_id, name, blob_id, block_model_id FROM complex_files"
    )
    add_reference("runs", "version_id", "versions", fill="complex_id")

    op.drop_table("complex_files")
    op.drop_index("ix_complexes_blob_id", "complexes")
    op.add_column("complexes", sa.Column("latest_number", sa.Integer))
    op.execute("UPDATE complexes SET latest_number = 1")
    with op.batch_alter_table("complexes") as batch:
        batch.alter_column("latest_number", nullable=False)
        for column in MOVED:
            batch.drop_column(column)
