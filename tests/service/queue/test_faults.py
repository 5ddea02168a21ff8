"""Faults in real processes. After each, every run ends once, with a whole result or a clear error."""

import json
import signal
import socket
import subprocess
from datetime import UTC, datetime

import psutil
import pytest

from lodeplan_backend.queue import broker
from tests.servers import CeleryWorker, environment, wait_for
from tests.service.client import PIT, body, is_gone
from tests.service.databases import Redis
from tests.service.deployment import Deployment
from tests.service.faults import PART, frozen, half_an_upload, no_room_past, postgres_without_room, queue_of

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="freezes processes, and limits their files")
on_postgres = pytest.mark.parametrize("shared_deployment", ["postgres"], indirect=True)
on_both = pytest.mark.parametrize("shared_deployment", ["postgres", "sqlite"], indirect=True)


@pytest.fixture(scope="module")
def shared_deployment(request, referee, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Deployment(folder, referee) as deployment:
        if request.param == "postgres":
            deployment.redis = deployment.enter_context(Redis(folder))
            deployment.stores = {
                "database_url": request.getfixturevalue("postgres")(),
                "broker_url": deployment.redis.url,
            }
        deployment.open()
        yield deployment


@pytest.fixture
def deployment(shared_deployment):
    yield shared_deployment
    shared_deployment.check()


def workers(deployment):
    return [(worker["state"], worker["run_id"]) for worker in body(deployment.api.get("/workers"))["workers"]]


def assert_on_time(deployment, run):
    """All the times of a run and of the workers, as the test's own clock has them."""
    shown = [deployment.api.run(run), *body(deployment.api.get("/workers"))["workers"]]
    times = [value for each in shown for key, value in each.items() if key.endswith("_at") and value]
    assert all(deployment.opened < datetime.fromisoformat(time) <= datetime.now(UTC) for time in times)


@on_both
def test_a_workers_clock_is_wrong(deployment):
    run = deployment.searching()
    logged = json.loads(next(line for line in deployment.worker.log.splitlines() if run in line))
    started = datetime.fromisoformat(deployment.api.run(run)["started_at"])
    assert abs(datetime.fromisoformat(logged["time"]) - started).total_seconds() > 120  # it is indeed wrong
    wait_for(lambda: workers(deployment) == [("busy", run)], 30)
    deployment.finish(run)
    assert_on_time(deployment, run)


@on_both
def test_the_solver_is_killed(deployment):
    run = deployment.searching()
    deployment.worker.solver(run).kill()
    wait_for(lambda: deployment.logged(run, "lost an attempt. The solver was killed"))
    assert deployment.finish(run)["resumed"]


@on_both
def test_the_only_worker_is_killed(deployment):
    run = deployment.searching()
    solver = deployment.worker.solver(run)
    wait_for(lambda: ("busy", run) in workers(deployment))
    deployment.worker.process.kill()
    wait_for(lambda: is_gone(solver))
    deployment.api.until(run, lambda run: run["status"] == "queued" and run["no_worker"])
    assert set(workers(deployment)) == {("silent", None)}
    deployment.worker = deployment.start_worker()
    assert not deployment.api.run(run)["no_worker"]
    assert deployment.finish(run)["resumed"]
    assert_on_time(deployment, run)  # this worker's clock is wrong the other way


@on_both
def test_the_api_is_killed(deployment):
    run, waiting = deployment.searching(), deployment.submit()
    models = body(deployment.api.get("/block-models"))
    with frozen(deployment.worker.solver(run)):
        with half_an_upload(deployment):
            deployment.api.server.process.kill()
        deployment.start_server()
    assert body(deployment.api.get("/block-models")) == models
    deployment.finish(run)
    deployment.succeeded(waiting)


@on_both
def test_a_worker_is_frozen_past_its_lease_and_wakes_with_a_result(deployment):
    run, sleeper = deployment.searching(), deployment.worker
    solver = sleeper.solver(run)
    with frozen(solver):
        body(deployment.api.post(f"/runs/{run}/stop"), 202)
        wait_for(lambda: list(sleeper.data.rglob("stop")))  # so the solver goes on to write its result
        deployment.freeze(sleeper)
    try:
        deployment.worker = deployment.start_worker()
        outcome = deployment.succeeded(run)
    finally:
        sleeper.process.send_signal(signal.SIGCONT)
    wait_for(lambda: deployment.logged(run, "was cancelled, or has gone to another worker"))
    assert outcome["resumed"] and f"Run {run} succeeded" in deployment.worker.messages(run)
    sleeper.stop()


@on_both
def test_a_message_is_delivered_twice(deployment):
    done = deployment.submit()
    deployment.succeeded(done)
    going = deployment.searching()
    with queue_of(deployment) as (app, untaken), frozen(deployment.worker.solver(going)):
        waiting = deployment.submit()
        for run in (done, going, waiting, "unknown") * 2:
            broker.send(app, run)
        other = deployment.start_worker()
        deployment.succeeded(waiting)
        wait_for(lambda: not untaken())
    deployment.finish(going)
    other.stop()
    for run in (done, going, waiting):
        assert deployment.logged(run, "has started") == 1 + deployment.column(run, "attempts_lost")


@on_both
def test_an_upload_is_broken_off(deployment):
    before = body(deployment.api.get("/block-models")), deployment.api.stored_blobs()
    with half_an_upload(deployment):
        pass
    # A proxy may pass on what it had received as if that were all.
    cut = deployment.api.post(
        "/block-models", content=PART, headers={"content-type": "multipart/form-data; boundary=cut"}
    )
    assert "broken off" in body(cut, 422)["detail"]
    assert (body(deployment.api.get("/block-models")), deployment.api.stored_blobs()) == before


@on_both
def test_a_model_that_a_queued_run_needs_is_deleted(deployment):
    model = body(deployment.api.post("/block-models", files={"file": ("pit.csv", PIT)}), 201)["id"]
    complex = deployment.api.add_complex(files=(), block_models=f'{{"pit.csv": "{model}"}}')
    going = deployment.searching()
    with frozen(deployment.worker.solver(going)):
        waiting = deployment.submit(complex)
        assert "uses this block model" in body(deployment.api.delete(f"/block-models/{model}"), 409)["detail"]
        assert deployment.api.delete(f"/complexes/{complex}").status_code == 409
        for copy in deployment.folder.glob("*/lodeplan-scratch/inputs/*"):
            if deployment.sql(f"SELECT blob_id FROM block_models WHERE id = '{model}'") in copy.name:
                copy.unlink()
        assert deployment.api.run(waiting)["status"] == "queued"
    deployment.finish(going)
    deployment.succeeded(waiting)


@on_both
def test_the_databases_disk_is_full(deployment):
    run = deployment.searching()
    if deployment.stores:
        with postgres_without_room(deployment):
            wait_for(lambda: deployment.logged(run, "could not store a checkpoint"))
            with frozen(deployment.worker.solver(run)):
                assert "database is full" in body(deployment.api.upload(), 507)["detail"]
            body(deployment.api.post(f"/runs/{run}/stop"), 202)
            deployment.api.until(run, lambda run: run["phase"] == "waiting for room in the database")
            assert deployment.column(run, "checkpoint")
        deployment.succeeded(run)
    else:  # SQLite takes this for a passing fault, so the run waits for room
        with no_room_past(500_000, deployment.worker.process):
            body(deployment.api.post(f"/runs/{run}/stop"), 202)
            wait_for(lambda: "disk I/O error" in str(deployment.worker.messages(run)))
        deployment.succeeded(run)


@on_postgres
def test_celerys_own_worker_and_monitoring(deployment):
    def celery(*arguments):
        command = [*stock.celery, *arguments, "--json", "--destination", name, "--timeout", "60"]
        return json.loads(subprocess.check_output(command, env=environment(**stock.settings)))[name]

    going, name = deployment.searching(), f"celery@{socket.gethostname()}"
    with frozen(deployment.worker.solver(going)), queue_of(deployment) as (app, untaken):
        runs = [deployment.submit(seconds=3600) for _ in range(2)]
        stock = deployment.start_worker("--concurrency", "2", "--queues", "other", kind=CeleryWorker)
        wait_for(lambda: workers(deployment).count(("unwell", None)) == 2)
        assert untaken() and deployment.api.run(runs[0])["status"] == "queued"

        wait_for(lambda: app.control.ping([name]))  # it logs "ready" before it hears broadcasts
        app.control.add_consumer("lodeplan", destination=[name])
        wait_for(lambda: {("busy", run) for run in runs} < set(workers(deployment)))
        assert sorted(task["args"] for task in celery("inspect", "active")) == sorted([run] for run in runs)
        ours = f"lodeplan-{deployment.worker.process.pid}@{socket.gethostname()}"
        assert [task["args"] for task in app.control.inspect([ours], timeout=60).active()[ours]] == [[going]]

        stock.stop()
        assert stock.process.returncode == 0
        for run in runs:
            assert stock.messages(run)[-1] == f"Run {run} is queued again"
            body(deployment.api.post(f"/runs/{run}/cancel"), 202)
            deployment.accepted.remove(run)
            assert deployment.api.delete(f"/runs/{run}").status_code == 204
    deployment.finish(going)


@on_postgres
def test_redis_restarts_empty(deployment):
    going = deployment.searching()
    with frozen(deployment.worker.solver(going)):
        forgotten = deployment.submit()
        deployment.redis.stop()
        unannounced = deployment.submit()
    deployment.finish(going)
    wait_for(lambda: ("unwell", None) in workers(deployment))
    assert deployment.api.run(forgotten)["no_worker"]
    deployment.redis.start()
    deployment.succeeded(forgotten)
    deployment.succeeded(unannounced)


@on_postgres
def test_postgres_restarts_while_a_result_is_to_be_stored(deployment, postgres):
    run, waiting = deployment.searching(), deployment.submit()
    with frozen(deployment.worker.solver(run)):
        body(deployment.api.post(f"/runs/{run}/stop"), 202)
        wait_for(lambda: list(deployment.worker.data.rglob("stop")))
        postgres.stop()
    try:
        assert deployment.api.get(f"{deployment.api.server.url}/healthz").status_code == 503
        refused = deployment.api.post("/runs", json={"complex_id": deployment.complex})
        assert "out of reach" in body(refused, 503)["detail"]
        wait_for(lambda: "Waiting for the database" in str(deployment.worker.messages(run)))
    finally:
        postgres.start()
    deployment.succeeded(run)
    deployment.succeeded(waiting)


@on_both
def test_the_servers_disk_is_full(deployment):
    with no_room_past(2_000_000, deployment.api.server.process):
        refused = deployment.api.post("/block-models", files={"file": ("pit.csv", PIT + "\n" * 3_000_000)})
        assert "disk is full" in body(refused, 507)["detail"]


@on_postgres
def test_a_worker_with_a_full_disk_leaves_the_runs_to_another(deployment):
    run, full = deployment.searching(), deployment.worker
    waiting = [deployment.submit() for _ in range(2)]
    with no_room_past(100_000, full.solver(run)), no_room_past(10**7, full.process):
        body(deployment.api.post(f"/runs/{run}/stop"), 202)
        wait_for(lambda: ("unwell", None) in workers(deployment))
        deployment.worker = deployment.start_worker()
        assert deployment.succeeded(run)["resumed"] and not deployment.logged(run, "lost an attempt. A disk")
        for each in waiting:
            deployment.succeeded(each)
            assert f"Run {each} has started" not in full.messages(each)
    wait_for(lambda: ("unwell", None) not in workers(deployment))
    full.stop()
