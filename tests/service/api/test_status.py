"""The view of workers and queue, and the metrics."""

from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import select

from lodeplan_backend.queue import turns
from lodeplan_backend.storage.tables import Run, Worker, now
from lodeplan_worker.leases import claim
from tests.service.client import body, database_of
from tests.service.in_process import InProcessClient, add_unread_version


@pytest.fixture
def api(service):
    with InProcessClient(service) as api:
        yield api


@pytest.fixture
def held(api):
    """The id of a run that a worker has claimed."""
    return claim(api.service, api.submit(add_unread_version(api.service).complex_id)).run.id


def worker(host, run_id, seconds_left):
    until = now() + timedelta(seconds=seconds_left)
    return Worker(host=host, version="1", run_id=run_id, seen_at=now(), alive_until=until)


def samples(api):
    families = text_string_to_metric_families(api.get("http://localhost/metrics").text)
    return [sample for family in families for sample in family.samples]


def test_a_new_run_is_answered_as_queued_however_soon_a_worker_claims_it(api, monkeypatch):
    def claim_at_once(service):
        with service.sessions() as session:
            id = session.scalars(select(Run.id)).one()
        claim(service, id)

    monkeypatch.setattr(turns, "send_next", claim_at_once)
    complex_id = add_unread_version(api.service).complex_id
    accepted = body(api.post("/runs", json={"complex_id": complex_id}), 202)
    assert (accepted["status"], api.run(accepted["id"])["status"]) == ("queued", "running")


def test_every_server_gives_the_same_gauges_and_counts_its_own_requests(api, held):
    api.submit(api.run(held)["complex_id"])
    with api.service.sessions.begin() as session:
        session.add_all([worker("a", held, 999), worker("b", None, 999), worker("c", "gone", -1)])
    view = body(api.get("/workers"))
    states = {each["host"]: (each["state"], each["run_id"]) for each in view["workers"]}
    assert states == {"a": ("busy", held), "b": ("idle", None), "c": ("silent", None)}
    assert (view["queued"], view["running"]) == (1, 1) and view["longest_wait_seconds"] > 0

    api.request("SECRET", "/secret")
    with InProcessClient(api.service) as other:
        ours, theirs = samples(api), samples(other)
    runs = {"queued": 1, "running": 1, "succeeded": 0, "failed": 0, "cancelled": 0}
    for found in (ours, theirs):
        counts = {(s.name, *s.labels.values()): s.value for s in found if len(s.labels) == 1}
        assert {key[1]: count for key, count in counts.items() if key[0] == "lodeplan_runs"} == runs
        assert [counts["lodeplan_workers", state] for state in ("idle", "busy", "silent")] == [1, 1, 1]
    requests = {
        (s.labels["method"], s.labels["route"].removeprefix("/api/v1"), s.labels["status"]): s.value
        for s in ours + theirs
        if s.name == "lodeplan_request_seconds_count"
    }
    assert requests == {
        ("POST", "/runs", "202"): 2,
        ("GET", "/runs/{id}", "200"): 1,
        ("GET", "/workers", "200"): 1,
        ("other", "other", "404"): 1,
    }


def test_a_workers_run_is_named_only_to_those_who_may_view_it(sign_in_server, filled_project, new_user):
    editor, ids = filled_project
    with database_of(sign_in_server) as session:
        session.add(row := worker("other", ids["runs"], 999))
        session.commit()
        try:
            seen = [body(user.get("/workers"))["workers"] for user in (editor, new_user())]
        finally:
            session.delete(row)
            session.commit()
    shown = [(each["state"], each["run_id"]) for found in seen for each in found if each["id"] == row.id]
    assert shown == [("busy", ids["runs"]), ("busy", None)]
