"""Claims and leases, on each kind of database."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import timedelta
from functools import partial

import pytest
from sqlalchemy import literal, update
from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan.base.stopwatch import Stopwatch
from lodeplan_backend.ops.startup import new_service
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import database
from lodeplan_backend.storage.tables import DatabaseTime, Job, Run, RunFile, now
from lodeplan_worker import caretaker
from lodeplan_worker.leases import LeaseLost, claim, reap
from lodeplan_worker.progress import ProgressUpdate
from tests.service.in_process import count, get


def test_one_of_many_workers_gets_a_run(service, queued_run):
    with ThreadPoolExecutor(8) as pool:
        leases = list(pool.map(lambda _: claim(service, queued_run.id), range(8)))
    assert sum(map(bool, leases)) == 1


def test_a_worker_that_has_lost_its_lease_can_write_nothing(service, queued_run):
    old = claim(service, queued_run.id)
    reap(service, Run.lease_until < now())
    assert claim(service, queued_run.id) is None
    reap(service, Run.lease_until < now() + timedelta(hours=1))
    new = claim(service, queued_run.id)

    file = RunFile(
        run_id=queued_run.id, kind="result", name="a", position=0, blob_id=queued_run.version.blob_id
    )
    with pytest.raises(LeaseLost):
        old.renew()
    with pytest.raises(LeaseLost):
        old.succeed({"objective": 1.0}, [file])
    old.fail("too late")
    old.hand_back()
    assert (get(service, Run, queued_run.id).status, count(service, RunFile)) == ("running", 0)

    new.succeed({"objective": 2.0}, [file])
    assert (get(service, Run, queued_run.id).best_objective, count(service, RunFile)) == (2.0, 1)


def test_the_reaper_gives_up_after_the_last_attempt(service, queued_run):
    for status in ("queued", "failed"):
        claim(service, queued_run.id)
        reap(service)
        assert get(service, Run, queued_run.id).status == status
    error = get(service, Run, queued_run.id).error
    assert error == "The worker stopped without warning. The run was tried 2 times."


def test_the_reaper_lets_workers_catch_up_after_a_break(service, queued_run, monkeypatch):
    claim(service, queued_run.id)
    began = now()
    with service.sessions.begin() as session:
        session.execute(update(Job).values(lease_until=began))
    reaper = caretaker.Reaper(service)

    def clock(second, ahead=0):
        return literal(began + timedelta(seconds=second + ahead), DatabaseTime.type)

    def status_after(seconds):
        for second in seconds:
            monkeypatch.setattr(caretaker, "DatabaseTime", partial(clock, second))
            reaper.look()
        return get(service, Run, queued_run.id).status

    assert status_after(range(8)) == "running"
    assert status_after(range(100, 108)) == "running"  # the machine has slept
    assert status_after(range(108, 112)) == "queued"


@pytest.mark.parametrize(
    ("options", "searched", "advice"),
    [({"seconds": 100}, 100, None), ({"seconds": 100}, 1, "smaller"), ({"iterations": 9}, 100, "fewer")],
)
def test_only_the_seconds_of_search_that_were_granted_are_free_of_the_limit(
    service, queued_run, monkeypatch, options, searched, advice
):
    service.settings = service.settings.model_copy(update={"max_run_seconds": 100})
    monkeypatch.setattr(Stopwatch, "lap", lambda _: 150)
    lease = claim(service, queued_run.id)
    lease.run.options = options
    lease.progress.record(ProgressUpdate("annealing", seconds=searched))
    lease.progress.record(ProgressUpdate("saving"))
    with pytest.raises(LodeplanError, match=f"phase: saving.*{advice}") if advice else nullcontext():
        lease.tick()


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
