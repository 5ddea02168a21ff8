"""A server on SQLite whose disk is truly full."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from lodeplan_backend.ops.startup import open_service
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import FIRST_PROJECT, Run, RunFile
from lodeplan_migrations import upgrade
from tests.servers import Server
from tests.service.client import PIT, Client, add_account, body
from tests.service.in_process import add_unread_version

MEGABYTE = 2**20
# The disk is the server's own, which takes no privilege. It starts as a copy of the data folder, and full.
ON_A_FULL_DISK = """
cd "$0" && mount -t tmpfs -o size=100m none "$0" && cp -r . "$0" && cd / || exit
cat /dev/zero >"$0/filler" 2>/dev/null
exec "$@"
"""


def add_run(service, version, megabytes):
    with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:
        (path := Path(folder, "flows.csv")).write_bytes(os.urandom(megabytes * MEGABYTE))
        run = Run(project_id=FIRST_PROJECT, complex_id=version.complex_id, version=version, name="Old")
        run.options, run.status = {}, "succeeded"
        run.files = [RunFile(kind="result", name="a", position=0, blob_id=store(path))]
        with service.sessions.begin() as session:
            session.add(run)
    return f"/runs/{run.id}"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    server = Server(data := tmp_path_factory.mktemp("full") / "data", "--no-worker", require_sign_in=True)
    with open_service(Settings(data=data, database_url=None, broker_url=None), upgrade, bool) as service:
        version = add_unread_version(service)
        # The oldest is deleted first, so SQLite has to move the others into its place.
        runs = [add_run(service, version, megabytes) for megabytes in (1, 24, 20, 20)]
    add_account(server, "ana")
    mounting = ["unshare", "-rm", "mount", "-t", "tmpfs", "none", data]
    if not shutil.which("unshare") or subprocess.run(mounting).returncode:
        pytest.skip("needs Linux's user namespaces, to mount a small disk")
    server.command = ["unshare", "-rm", "sh", "-c", ON_A_FULL_DISK, data, *server.command]
    with server, Client(server) as api:
        api.runs, api.complex, api.disk = (
            runs,
            version.complex_id,
            Path(f"/proc/{server.process.pid}/root{data}"),
        )
        yield api.sign_in("ana")


def fill(api, leaving=0):
    with (api.disk / "filler").open("ab", buffering=0) as filler:
        with suppress(OSError):
            while True:
                filler.write(bytes(MEGABYTE))
        filler.truncate(filler.tell() - leaving)
    assert shutil.disk_usage(api.disk).free <= leaving + 2**16


def health(api):
    return api.get(f"{api.server.url}/healthz")


@pytest.mark.parametrize("free", [0, MEGABYTE, 0])
def test_deleting_a_run_gives_room_to_go_on(api, free):
    token = {"Authorization": f"Bearer {body(api.post('/tokens', json={'name': 'a'}), 201)['token']}"}
    run, database = api.runs.pop(0), api.disk / "lodeplan.db"
    fill(api, leaving=free)
    assert "disk is full" in body(health(api), 503)["detail"]
    assert "Nothing was stored. Delete old runs" in body(api.upload(), 507)["detail"]
    size = len(api.get(f"{run}/files/a", headers=token).content)
    before = database.stat().st_size
    assert api.delete(run).status_code == 204
    assert api.get(run).status_code == 404
    assert before - database.stat().st_size >= size >= MEGABYTE
    assert body(health(api)) == {"status": "ok"}


def test_signing_in_and_cancelling_work_with_no_room_and_then_an_upload(api):
    queued = api.submit(api.complex)
    fill(api)
    api.sign_in("ana")
    fill(api)
    assert body(api.post(f"/runs/{queued}/cancel"), 202)["status"] == "cancelled"
    assert api.delete(api.runs.pop()).status_code == 204
    assert api.post("/block-models", files={"file": ("pit.csv", PIT)}).status_code == 201
