"""PostgreSQL behind a real PgBouncer, as managed databases often are."""

import io
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import make_url

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.ops import backup
from lodeplan_backend.ops.startup import open_database
from lodeplan_backend.settings import Settings
from lodeplan_migrations import upgrade
from tests.servers import wait_for
from tests.service.client import body
from tests.service.databases import free_port
from tests.service.in_process import open_in_process

# Each transaction finds its session wiped, so whatever counts on one fails always, and not by chance.
SETTINGS = """
[databases]
* = host=127.0.0.1 port={url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = {mode}
default_pool_size = 3
server_reset_query_always = 1
"""


@contextmanager
def pgbouncer(postgres, mode):
    """Gives a function that makes an empty database, and gives its URL by way of PgBouncer."""
    if not (program := shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")):
        pytest.skip("needs PgBouncer")
    url, port, folder = make_url(postgres.url), free_port(), Path(postgres.folder)
    (folder / "pgbouncer.ini").write_text(SETTINGS.format(url=url, port=port, mode=mode))
    (folder / "users.txt").write_text(f'"{url.username}" "{url.password}"\n')

    def listens():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    with subprocess.Popen([program, "pgbouncer.ini"], cwd=folder, **postgres.owner) as process:
        try:
            wait_for(listens, 60)
            yield lambda: postgres().replace(f":{url.port}/", f":{port}/")
        finally:
            process.kill()


def test_in_transaction_mode_it_migrates_solves_backs_up_and_restores(postgres, tmp_path):
    with pgbouncer(postgres, "transaction") as new_database:
        with open_in_process(tmp_path / "first", new_database()) as api:
            run = api.done(api.submit(api.add_complex(), iterations=2000))
            report = api.get(f"/runs/{run['id']}/files/report.html").content
            backup.write(api.service.engine, saved := io.BytesIO())
        with open_in_process(tmp_path / "second", new_database()) as api:
            backup.restore(api.service.engine, io.BytesIO(saved.getvalue()), "saved")
            assert api.get(f"/runs/{run['id']}/files/report.html").content == report
            assert api.delete(f"/runs/{run['id']}").status_code == 204
            assert body(api.get("/runs"))["total"] == 0


def test_statement_mode_is_refused_at_the_start_with_the_reason(postgres, tmp_path):
    with (
        pgbouncer(postgres, "statement") as new_database,
        pytest.raises(LodeplanError, match="not allowed in statement pooling mode"),
        open_database(Settings(data=tmp_path, database_url=new_database())) as engine,
    ):
        upgrade(engine)
