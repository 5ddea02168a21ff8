"""Faults in real processes. After each, every run ends once, with a whole result or a clear error."""

import signal

import psutil
import pytest

from lodeplan_backend.queue import broker
from tests.servers import wait_for
from tests.service.client import PIT, body, is_gone
from tests.service.harm import PART, frozen, half_an_upload, no_room_past, postgres_without_room, queue_of
from tests.service.site import Site
from tests.service.stores import Redis

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="freezes processes, and limits their files")
on_postgres = pytest.mark.parametrize("shared_site", ["postgres"], indirect=True)
on_both = pytest.mark.parametrize("shared_site", ["postgres", "sqlite"], indirect=True)


@pytest.fixture(scope="module")
def shared_site(request, referee, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Site(folder, referee) as site:
        if request.param == "postgres":
            site.redis = site.enter_context(Redis(folder))
            site.stores = {
                "database_url": request.getfixturevalue("postgres")(),
                "broker_url": site.redis.url,
            }
        site.open()
        yield site


@pytest.fixture
def site(shared_site):
    yield shared_site
    shared_site.check()


def workers(site):
    return [(worker["state"], worker["run_id"]) for worker in body(site.api.get("/workers"))["workers"]]


@on_both
def test_the_solver_is_killed(site):
    run = site.searching()
    site.worker.solver(run).kill()
    wait_for(lambda: site.told(run, "lost an attempt. The solver was killed"))
    assert site.finish(run)["resumed"]


@on_both
def test_the_only_worker_is_killed(site):
    run = site.searching()
    solver = site.worker.solver(run)
    wait_for(lambda: ("busy", run) in workers(site))
    site.worker.process.kill()
    wait_for(lambda: is_gone(solver))
    site.api.until(run, lambda run: run["status"] == "queued" and run["no_worker"])
    assert set(workers(site)) == {("silent", None)}
    site.worker = site.start_worker()
    assert not site.api.run(run)["no_worker"]
    assert site.finish(run)["resumed"]


@on_both
def test_the_api_is_killed(site):
    run, waiting = site.searching(), site.submit()
    models = body(site.api.get("/block-models"))
    with frozen(site.worker.solver(run)):
        with half_an_upload(site):
            site.api.server.process.kill()
        site.start_server()
    assert body(site.api.get("/block-models")) == models
    site.finish(run)
    site.succeeded(waiting)


@on_both
def test_a_worker_is_frozen_past_its_lease_and_wakes_with_a_result(site):
    run, sleeper = site.searching(), site.worker
    solver = sleeper.solver(run)
    with frozen(solver):
        body(site.api.post(f"/runs/{run}/stop"), 202)
        wait_for(lambda: list(sleeper.data.rglob("stop")))  # so the solver goes on to write its result
        site.freeze(sleeper)
    try:
        site.worker = site.start_worker()
        outcome = site.succeeded(run)
    finally:
        sleeper.process.send_signal(signal.SIGCONT)
    wait_for(lambda: site.told(run, "was cancelled, or has gone to another worker"))
    assert outcome["resumed"] and f"Run {run} succeeded" in site.worker.messages(run)
    sleeper.stop()


@on_both
def test_a_message_is_delivered_twice(site):
    done = site.submit()
    site.succeeded(done)
    going = site.searching()
    with queue_of(site) as (app, untaken), frozen(site.worker.solver(going)):
        waiting = site.submit()
        for run in (done, going, waiting, "unknown") * 2:
            assert broker.announce(app, run)
        other = site.start_worker()
        site.succeeded(waiting)
        wait_for(lambda: not untaken())
    site.finish(going)
    other.stop()
    for run in (done, going, waiting):
        assert site.told(run, "has started") == 1 + site.column(run, "attempts_lost")


@on_both
def test_an_upload_is_broken_off(site):
    before = body(site.api.get("/block-models")), site.api.stored_blobs()
    with half_an_upload(site):
        pass
    # A proxy may pass on what it had received as if that were all.
    cut = site.api.post(
        "/block-models", content=PART, headers={"content-type": "multipart/form-data; boundary=cut"}
    )
    assert "broken off" in body(cut, 422)["detail"]
    assert (body(site.api.get("/block-models")), site.api.stored_blobs()) == before


@on_both
def test_a_model_that_a_queued_run_needs_is_deleted(site):
    model = body(site.api.post("/block-models", files={"file": ("pit.csv", PIT)}), 201)["id"]
    complex = site.api.add_complex(files=(), block_models=f'{{"pit.csv": "{model}"}}')
    going = site.searching()
    with frozen(site.worker.solver(going)):
        waiting = site.submit(complex)
        assert "uses this block model" in body(site.api.delete(f"/block-models/{model}"), 409)["detail"]
        assert site.api.delete(f"/complexes/{complex}").status_code == 409
        for copy in site.folder.glob("*/lodeplan-scratch/inputs/*"):
            if site.sql(f"SELECT blob_id FROM block_models WHERE id = '{model}'") in copy.name:
                copy.unlink()
        assert site.api.run(waiting)["status"] == "queued"
    site.finish(going)
    site.succeeded(waiting)


@on_both
def test_the_disk_is_full(site):
    with no_room_past(2_000_000, site.api.server.process):
        refused = site.api.post("/block-models", files={"file": ("pit.csv", PIT + "\n" * 3_000_000)})
        assert "disk is full" in body(refused, 507)["detail"]
    run = site.searching()
    with no_room_past(2_000_000, site.worker.solver(run)):  # the report is larger
        body(site.api.post(f"/runs/{run}/stop"), 202)
        assert "disk is full" in site.failed(run)


@on_both
def test_the_databases_disk_is_full(site):
    run = site.searching()
    if site.stores:
        with postgres_without_room(site):
            wait_for(lambda: site.told(run, "could not store a checkpoint"))
            with frozen(site.worker.solver(run)):
                assert "database is full" in body(site.api.upload(), 507)["detail"]
            body(site.api.post(f"/runs/{run}/stop"), 202)
            assert "database is full" in site.failed(run)
    else:  # SQLite takes this for a passing fault, so the run waits for room
        with no_room_past(500_000, site.worker.process):
            body(site.api.post(f"/runs/{run}/stop"), 202)
            wait_for(lambda: "disk I/O error" in str(site.worker.messages(run)))
        site.succeeded(run)


@on_postgres
def test_redis_restarts_empty(site):
    going = site.searching()
    with frozen(site.worker.solver(going)):
        forgotten = site.submit()
        site.redis.stop()
        unannounced = site.submit()
    site.finish(going)
    site.succeeded(forgotten)
    site.redis.start()
    site.succeeded(unannounced)
    with queue_of(site) as (app, untaken):
        assert broker.announce(app, going)
        wait_for(lambda: not untaken())  # the worker listens again


@on_postgres
def test_postgres_restarts_while_a_result_is_to_be_stored(site, postgres):
    run, waiting = site.searching(), site.submit()
    with frozen(site.worker.solver(run)):
        body(site.api.post(f"/runs/{run}/stop"), 202)
        wait_for(lambda: list(site.worker.data.rglob("stop")))
        postgres.stop()
    try:
        assert site.api.get(f"{site.api.server.url}/healthz").status_code == 503
        refused = site.api.post("/runs", json={"complex_id": site.complex})
        assert "out of reach" in body(refused, 503)["detail"]
        wait_for(lambda: "Waiting for the database" in str(site.worker.messages(run)))
    finally:
        postgres.start()
    site.succeeded(run)
    site.succeeded(waiting)
