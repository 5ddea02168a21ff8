"""Migrations, stored files and leases, on each kind of database."""

import random
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, inspect, select
from sqlalchemy.exc import NoResultFound

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.database import KEPT_CONNECTIONS, open_connections
from lodeplan_backend.storage.tables import (
    FIRST_PROJECT,
    Base,
    Blob,
    Chunk,
    Complex,
    Run,
    RunFile,
    Version,
    now,
)
from lodeplan_migrations import upgrade
from lodeplan_worker.leases import LeaseLost, claim, reap


@pytest.fixture
def run(service, tmp_path):
    (tmp_path / "definition").write_text("format: 1")
    facts = {"name": "", "definition_name": "", "periods": 1, "blocks": 1, "scenarios": 1, "warnings": []}
    with blobs.storing(service.engine, service.tick) as store:
        complex = Complex(id="complex", project_id=FIRST_PROJECT, latest_number=1)
        version = Version(complex=complex, number=1, blob_id=store(tmp_path / "definition"), **facts)
        run = Run(project_id=FIRST_PROJECT, complex_id=complex.id, version=version, options={})
        with service.sessions.begin() as session:
            session.add(run)
    return run


def get(service, table, id):
    with service.sessions() as session:
        return session.get(table, id)


def count(service, table):
    with service.sessions() as session:
        return session.scalar(select(func.count()).select_from(table))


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


def test_the_sweep_takes_only_what_is_abandoned(service, run, tmp_path):
    with blobs.storing(service.engine, service.tick) as store:
        store(tmp_path / "definition")
        blobs.sweep(service.engine)
        assert count(service, Blob) == 2
        blobs.sweep(service.engine, older_than=timedelta(0))
        assert count(service, Blob) == 1
    assert get(service, Blob, run.version.blob_id)


def test_one_of_many_workers_gets_a_run(service, run):
    with ThreadPoolExecutor(8) as pool:
        leases = list(pool.map(lambda _: claim(service, run.id), range(8)))
    assert sum(map(bool, leases)) == 1


def test_a_worker_that_has_lost_its_lease_can_write_nothing(service, run):
    old = claim(service, run.id)
    reap(service, Run.lease_until < now())
    assert claim(service, run.id) is None
    reap(service, Run.lease_until < now() + timedelta(hours=1))
    new = claim(service, run.id)

    file = RunFile(run_id=run.id, kind="result", name="a", position=0, blob_id=run.version.blob_id)
    with pytest.raises(LeaseLost):
        old.renew()
    with pytest.raises(LeaseLost):
        old.succeed({"objective": 1.0}, [file])
    old.fail("too late")
    old.hand_back()
    assert (get(service, Run, run.id).status, count(service, RunFile)) == ("running", 0)

    new.succeed({"objective": 2.0}, [file])
    assert (get(service, Run, run.id).best_objective, count(service, RunFile)) == (2.0, 1)


def test_the_reaper_gives_up_after_the_last_attempt(service, run):
    for status in ("queued", "failed"):
        claim(service, run.id)
        reap(service)
        assert get(service, Run, run.id).status == status
    assert get(service, Run, run.id).error == "The worker stopped without warning. The run was tried 2 times."
