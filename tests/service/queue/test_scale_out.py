"""Two servers without workers, and a worker of its own. The limits for each user hold across them."""

import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor

from tests.servers import Server, Worker
from tests.service.client import Client, add_account, body, places
from tests.service.databases import compose_service

LIMITS = {"require_sign_in": True, "max_queued_runs": 2, "max_run_seconds": 2}


def is_healthy(worker):
    """By the compose file's own check."""
    _, check = compose_service("worker")["healthcheck"]["test"]
    check = check.replace("$$", "$").replace("/data", shlex.quote(str(worker.data)))
    return not subprocess.run(check, shell=True, capture_output=True).returncode


def test_servers_and_a_worker_share_only_the_database_and_the_broker(settings, tmp_path):
    def folder(name):  # on SQLite the database is in the folder
        return tmp_path / (name if settings else "shared")

    servers = [Server(folder(name), "--no-worker", **settings, **LIMITS) for name in ("one", "two")]
    for name in ("ana", "bo"):
        add_account(servers[0], name)
    with servers[0], servers[1], Client(servers[0]) as one, Client(servers[1]) as two:
        one.sign_in("ana")
        two.cookies, two.headers = one.cookies, one.headers
        complex = one.add_complex()
        for too_long in ({"seconds": 2.5}, {}):
            assert places(two.post("/runs", json={"complex_id": complex, **too_long})) == [
                ("", None, "seconds")
            ]

        def submit(api):
            return api.post("/runs", json={"complex_id": complex, "iterations": 10**12, "threads": 1})

        short = one.submit(complex, seconds=0.2)
        with ThreadPoolExecutor() as pool:
            endless, *refused = sorted(
                pool.map(submit, [one, two] * 3), key=lambda answer: answer.status_code
            )
        assert all(
            "2 runs queued" in body(each, 429)["detail"] and each.headers["retry-after"] for each in refused
        )

        body(one.put("/projects/default/members/bo", json={"role": "edit"}))
        with Client(servers[1]) as bo:
            others = bo.sign_in("bo").submit(complex, seconds=1)
            body(bo.post(f"/runs/{others}/cancel"), 202)
        guesses = [api.post("/session", json={"name": "bo", "password": "wrong"}) for api in [one, two] * 3]
        assert [guess.status_code for guess in guesses] == [401] * 5 + [429]
        assert 0 < int(guesses[-1].headers["retry-after"]) <= 900

        assert two.run(short)["status"] == "queued"
        body(two.post(f"/runs/{body(endless, 202)['id']}/cancel"), 202)
        with Worker(folder("worker"), **settings) as worker:
            assert two.ended(short)["status"] == "succeeded"
            assert is_healthy(worker)
        assert worker.process.returncode == 0 and not is_healthy(worker)
        assert one.get(f"/runs/{short}/results.zip").content == two.get(f"/runs/{short}/results.zip").content
    assert not list(tmp_path.glob("*/lodeplan-scratch"))
