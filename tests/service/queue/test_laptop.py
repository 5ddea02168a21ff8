"""`lodeplan serve` on SQLite, on a machine that sleeps and whose disk fills."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from lodeplan.base.stopwatch import LONGEST_PAUSE_SECONDS
from tests.servers import Server, wait_for
from tests.service.client import Client, body

# The disk is the server's own, which takes no privilege, and goes with it.
SMALL_DISK = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=100m none "$0" && exec "$@"']


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    disk = tmp_path_factory.mktemp("laptop") / "disk"
    disk.mkdir()
    if not shutil.which("unshare") or subprocess.run([*SMALL_DISK, disk, "true"]).returncode:
        pytest.skip("needs Linux's user namespaces, to mount a small disk")
    # A lapsed lease would fail the run.
    server = Server(disk, lease_seconds=LONGEST_PAUSE_SECONDS, max_attempts=1, checkpoint_seconds=0.5)
    server.command = [*SMALL_DISK, disk, *server.command]
    with server, Client(server) as api:
        api.disk = Path(f"/proc/{server.process.pid}/root{disk}")
        yield api


@pytest.fixture(scope="module")
def id(api):
    """A run with a checkpoint. The last test ends it."""
    id = api.submit(api.add_complex(), seconds=3600)
    api.until(id, lambda run: run["curve"] and run["curve"][-1][0] > 1 and run["phase"] == "annealing")
    return id


def test_a_run_keeps_its_lease_and_its_time_through_a_sleep(api, id):
    """Every process stands still and every clock runs on, as on Windows."""
    began, before = time.monotonic(), api.run(id)["curve"][-1][0]
    os.killpg(api.server.process.pid, signal.SIGSTOP)
    time.sleep(sleep := LONGEST_PAUSE_SECONDS + 0.5)
    os.killpg(api.server.process.pid, signal.SIGCONT)
    run = api.until(id, lambda run: run["curve"][-1][0] > before + 1.5)
    assert run["curve"][-1][0] - before < time.monotonic() - began - sleep / 2
    assert (run["status"], run["resumed"]) == ("running", 0)


def test_a_run_that_ends_with_3_mb_free_waits_for_room_and_keeps_its_checkpoint(api, id):
    filler = api.disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(api.disk).free - 3 * 10**6))
    body(api.post(f"/runs/{id}/stop"), 202)
    api.until(id, lambda run: run["status"] == "queued" and run["no_worker"])
    [worker] = body(api.get("/workers"))["workers"]
    assert worker["state"] == "unwell" and "disk is full" in worker["problem"]
    filler.unlink()
    run = api.ended(id)
    assert (run["status"], run["resumed"]) == ("succeeded", 1), run["error"]
    wait_for(lambda: body(api.get("/workers"))["workers"][0]["state"] == "idle")
