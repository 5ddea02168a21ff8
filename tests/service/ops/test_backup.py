"""Backups, and the commands that migrate."""

import gzip
import io
import random

import pytest
from sqlalchemy import inspect, select

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.ops import backup
from lodeplan_backend.ops.startup import open_database
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Base, Project
from lodeplan_cli.main import main
from lodeplan_migrations import require_latest
from tests.release.fixtures import STORED, unpack
from tests.servers import lodeplan


def backup_of(engine):
    backup.write(engine, target := io.BytesIO())
    return target.getvalue()


def rows(engine):
    with engine.connect() as connection:
        tables = Base.metadata.tables.values()
        return {table.name: sorted(map(repr, connection.execute(select(table)))) for table in tables}


def test_only_migrate_and_serve_change_an_earlier_database(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("LODEPLAN_DATABASE_URL", raising=False)
    with open_database(unpack(STORED[0], tmp_path / "old")) as engine:
        for command in (["backup", str(tmp_path / "file")], ["migrate"]):
            with pytest.raises(LodeplanError, match="lodeplan migrate"):
                require_latest(engine)
            assert main([*command, "--data", str(tmp_path / "old")]) == 0
        require_latest(engine)
    assert main(["backup", str(tmp_path / "file"), "--data", str(tmp_path / "old")]) == 2
    assert main(["backup", str(tmp_path / "other"), "--data", str(tmp_path / "nothing")]) == 2
    assert capsys.readouterr().err.count("error:") == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "old"]


def test_a_running_server_moves_to_postgresql_and_back_row_for_row(
    sign_in_server, filled_project, postgres, tmp_path
):
    settings = Settings(data=tmp_path, database_url=postgres())
    stream, _ = lodeplan("backup", "-", "--data", sign_in_server.data)
    lodeplan("restore", "-", stdin=stream, database_url=settings.database_url)
    with (
        open_database(Settings(data=sign_in_server.data, database_url=None)) as source,
        open_database(settings) as moved,
        open_database(Settings(data=tmp_path, database_url=None)) as back,
    ):
        backup.restore(back, io.BytesIO(backup_of(moved)), "moved")
        assert rows(moved) == rows(back)
        assert rows(source) | {"workers": []} == rows(moved) | {
            "workers": []
        }  # its worker's heartbeat goes on
        assert len(inspect(moved).get_foreign_keys("runs")) == len(Base.metadata.tables["runs"].foreign_keys)
        with pytest.raises(LodeplanError, match="in use"):
            backup.restore(moved, io.BytesIO(stream), "again")


def test_a_backup_is_of_one_moment_and_holds_up_nobody(service, tmp_path):
    (tmp_path / "file").write_bytes(random.Random(0).randbytes(blobs.CHUNK_BYTES + 1))

    class Interrupted(io.BytesIO):
        """Before each write, the file is deleted and a project is added."""

        def write(self, data):
            if self.tell() > 10:  # past gzip's header, so the backup has begun
                blobs.discard(service.engine, [blob_id])
                with service.sessions.begin() as session:
                    session.add(Project(name="later"))
            return super().write(data)

    with blobs.storing(service.engine, service.tick) as store:
        blob_id = store(tmp_path / "file")
        before = rows(service.engine)
        backup.write(service.engine, target := Interrupted())
        assert rows(service.engine)["chunks"] == []
    with open_database(Settings(data=tmp_path / "new", database_url=None)) as new:
        backup.restore(new, io.BytesIO(target.getvalue()), "file")
        assert rows(new) == before


def test_a_damaged_backup_restores_nothing(service, tmp_path):
    with open_database(unpack(STORED[-1], tmp_path / "old")) as old:
        whole = backup_of(old)
    before, middle = rows(service.engine), len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (b"", b"x,y,z\n", whole[:middle], whole[:-1], flipped):
        with pytest.raises(LodeplanError, match="file is not a backup"):
            backup.restore(service.engine, io.BytesIO(damaged), "file")
    with pytest.raises(LodeplanError, match="later version"):
        backup.restore(
            service.engine, io.BytesIO(gzip.compress(backup.MARK + b'{"migration": "9999"}\n')), "file"
        )
    assert rows(service.engine) == before
