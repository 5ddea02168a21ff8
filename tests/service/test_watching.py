"""The view of workers and queue, the metrics, the log and the reaper."""

import json
import logging
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from lodeplan_backend.ops import logs
from lodeplan_backend.ops.startup import new_service
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import database
from lodeplan_backend.storage.tables import Job, Worker, now
from lodeplan_worker import caretaker
from lodeplan_worker.leases import claim
from tests.service.client import body, database_of
from tests.service.desk import Desk


@pytest.fixture
def api(service):
    with Desk(service) as api:
        yield api


@pytest.fixture
def held(api, tmp_path):
    """The id of a run that a worker has claimed."""
    return claim(api.service, api.submit(api.add_unread_complex(tmp_path))).run.id


def worker(host, run_id, seconds_left):
    until = now() + timedelta(seconds=seconds_left)
    return Worker(host=host, version="1", run_id=run_id, seen_at=now(), alive_until=until)


def samples(api):
    families = text_string_to_metric_families(api.get("http://localhost/metrics").text)
    return [sample for family in families for sample in family.samples]


def test_every_server_gives_the_same_gauges_and_counts_its_own_requests(api, held):
    api.submit(api.run(held)["complex_id"])
    with api.service.sessions.begin() as session:
        session.add_all([worker("a", held, 999), worker("b", None, 999), worker("c", "gone", -1)])
    view = body(api.get("/workers"))
    states = {each["host"]: (each["state"], each["run_id"]) for each in view["workers"]}
    assert states == {"a": ("busy", held), "b": ("idle", None), "c": ("silent", None)}
    assert (view["queued"], view["running"]) == (1, 1) and view["longest_wait_seconds"] > 0

    api.request("SECRET", "/secret")
    with Desk(api.service) as other:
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


def test_a_workers_run_is_named_only_to_those_who_may_view_it(company, filled, hire):
    editor, ids = filled
    with database_of(company) as session:
        session.add(row := worker("other", ids["runs"], 999))
        session.commit()
        try:
            seen = [body(user.get("/workers"))["workers"] for user in (editor, hire())]
        finally:
            session.delete(row)
            session.commit()
    shown = [(each["state"], each["run_id"]) for found in seen for each in found if each["id"] == row.id]
    assert shown == [("busy", ids["runs"]), ("busy", None)]


def test_the_reaper_lets_workers_catch_up_after_a_break(api, held, monkeypatch):
    with api.service.sessions.begin() as session:
        session.execute(update(Job).values(lease_until=now()))
    reaper = caretaker.Reaper(api.service)

    def status_after(seconds):
        for second in seconds:
            with monkeypatch.context() as patch:
                patch.setattr(caretaker.time, "time", lambda second=second: 1e9 + second)
                reaper.look()
        return api.run(held)["status"]

    assert status_after(range(8)) == "running"
    assert status_after(range(100, 108)) == "running"  # the machine has slept
    assert status_after(range(108, 112)) == "queued"


def test_a_worker_frozen_within_a_write_holds_up_nobody_on_postgres(postgres, tmp_path):
    service = new_service(Settings(data=tmp_path, database_url=postgres(), lease_seconds=2))
    with pytest.raises(OperationalError), service.short_transaction() as frozen:
        database.lock(frozen, "a run")
        with service.sessions.begin() as other:
            other.connection().exec_driver_sql("SET lock_timeout = '60s'")
            database.lock(other, "a run")
            got_through = True
    service.close()
    assert got_through


@pytest.mark.parametrize("format", ["json", "text"])
def test_a_line_of_the_log_names_its_run_and_stays_one_line(format, monkeypatch, capsys):
    monkeypatch.setattr(logging.root, "handlers", [])
    logs.start(Settings(log_format=format))
    logging.captureWarnings(False)
    log = logging.getLogger("lodeplan_worker.any")
    with logs.about("first"):
        log.info("of %s", "a\nname\x1b[2J")
    log.warning("then", extra={"run": "second"})
    log.warning("at last")
    lines = capsys.readouterr().err.splitlines()
    if format == "json":
        entries = [(entry["level"], entry.get("run"), entry["message"]) for entry in map(json.loads, lines)]
        assert entries[0] == ("info", "first", "of a\nname\x1b[2J")
        assert entries[1:] == [("warning", "second", "then"), ("warning", None, "at last")]
    else:
        assert [line.split(" ", 2)[2] for line in lines] == [
            r"INFO of a\nname\x1b[2J (run first)",
            "WARNING then (run second)",
            "WARNING at last",
        ]
