"""Migrations and stored files, on each kind of database."""

import random
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect
from sqlalchemy.exc import NoResultFound

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.cache import keep
from lodeplan_backend.storage.database import KEPT_CONNECTIONS, open_connections
from lodeplan_backend.storage.tables import Base, Blob, Chunk
from lodeplan_migrations import upgrade
from tests.open_files import held_open
from tests.service.in_process import count, get


def test_the_migrations_give_the_tables(service):
    upgrade(service.engine)  # a second time changes nothing
    with service.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        for name, table in Base.metadata.tables.items():  # Alembic does not compare primary keys
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert set(key) == set(table.primary_key.columns.keys())
            assert table.autoincrement_column is None  # a backup holds no sequences


@pytest.mark.parametrize("service", ["postgres"], indirect=True)
def test_connections_that_were_opened_ahead_stay_open(service):
    open_connections(service.engine)
    with service.engine.connect() as connection:
        ours = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND usesysid > 0"
        assert connection.exec_driver_sql(ours).scalar() == KEPT_CONNECTIONS


def test_a_later_versions_database_is_refused(service):
    with service.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(LodeplanError, match="later version"):
        upgrade(service.engine)


def test_files_come_back_whole_and_give_their_space_back(service, tmp_path):
    rng, path = random.Random(0), tmp_path / "file"
    with blobs.storing(service.engine, service.tick) as store:
        for size in (0, 1, blobs.CHUNK_BYTES, 3 * blobs.CHUNK_BYTES + 1):
            path.write_bytes(rng.randbytes(size))
            blob = get(service, Blob, store(path))
            assert service.inputs.fetch(blob, "pit.csv", service.tick).read_bytes() == path.read_bytes()
        download = blobs.read(service.engine, blob)
        next(download)
    with pytest.raises(NoResultFound):
        next(download)
    assert count(service, Chunk) == 0
    assert sum(file.stat().st_size for file in tmp_path.glob("lodeplan.db*")) < blobs.CHUNK_BYTES / 2


def test_an_input_that_another_process_unpacked_first_is_left_to_its_readers(tmp_path):
    for name in ("ours", "theirs"):
        (tmp_path / name).write_text(name)
    with held_open(tmp_path / "theirs"):
        keep(tmp_path / "ours", tmp_path / "theirs")
    assert (tmp_path / "theirs").read_text() == "theirs"


def test_the_sweep_takes_only_what_is_abandoned(service, queued_run, tmp_path):
    (tmp_path / "file").write_text("abandoned")
    with blobs.storing(service.engine, service.tick) as store:
        store(tmp_path / "file")
        blobs.sweep(service.engine)
        assert count(service, Blob) == 2
        blobs.sweep(service.engine, older_than=timedelta(0))
        assert count(service, Blob) == 1
    assert get(service, Blob, queued_run.version.blob_id)
