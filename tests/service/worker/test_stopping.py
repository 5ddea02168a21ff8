"""Stopping the one-command server in the middle of a run, and the cap on attempts."""

import os
import signal

import pytest

from tests.servers import Server, wait_for
from tests.service.client import Client, body, is_gone

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def test_a_run_outlasts_every_kind_of_stop(tmp_path):
    # Were an orderly stop to count as a lost attempt, the run would fail before the end.
    # The lease never lapses: a server that starts alone takes the run back by itself.
    server = Server(tmp_path / "data", max_attempts=2, lease_seconds=86400)
    stops = [
        (lambda: os.killpg(server.process.pid, signal.SIGINT), 0),  # Ctrl-C goes to the whole group
        (lambda: server.process.terminate(), 0),
        (lambda: server.process.kill(), -signal.SIGKILL),
    ]
    run = None
    for stop, exit_code in stops:
        with server, Client(server) as api:
            run = run or api.submit(api.add_complex(), seconds=3600)
            api.solver(run)
            children = api.children()
            stop()
            assert server.process.wait(60) == exit_code
            wait_for(lambda children=children: all(map(is_gone, children)), 60)
            assert "Traceback" not in server.log

    with server, Client(server) as api:
        solver = api.solver(run)
        following = api.submit(api.run(run)["complex_id"], seconds=3600)
        solver.kill()
        failed = api.ended(run)
        assert failed["status"] == "failed"
        assert "was killed" in failed["error"] and "tried 2 times" in failed["error"]

        solver = api.solver(following)
        solver.kill()
        api.solver(following, other_than=solver)
        assert body(api.post(f"/runs/{following}/cancel"), 202)["status"] == "cancelled"
