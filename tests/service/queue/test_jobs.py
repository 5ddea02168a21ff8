"""What is queued, in what order, and how it ends, on each kind of database. Nothing is solved here."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import delete

from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Blob, Job, RunFile, Worker, now
from lodeplan_worker.attempt import attempt
from lodeplan_worker.leases import LeaseLost, claim, reap
from tests.service.client import body, places
from tests.service.in_process import add_unread_version, count, open_in_process

RATES = {"parameter": "discount_rate", "values": [0.05, 0.2]}


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def client(request, tmp_path_factory):
    url = request.getfixturevalue("postgres")() if request.param == "postgres" else None
    with open_in_process(tmp_path_factory.mktemp("queue"), url) as client:
        yield client


@pytest.fixture(scope="module")
def complex(client):
    return add_unread_version(client.service).complex_id


@pytest.fixture
def api(client):
    """With an empty queue."""
    with client.service.sessions.begin() as session:
        for table in (RunFile, Job, Worker):
            session.execute(delete(table))
    blobs.sweep(client.service.engine, older_than=timedelta(0))
    return client


def parts(api, id, of="studies"):
    return [part["id"] for part in api.run(id, of)["runs"]]


def succeed(api, id, objective=1.0):
    claim(api.service, id).succeed({"objective": objective}, [])
    return id


def test_a_key_gives_one_job_however_often_it_is_sent(api, complex):
    def upload(key, schedule):
        sent = {"files": {"evaluate": schedule}, "data": {"run": json.dumps({"complex_id": complex})}}
        return api.post("/runs/with-schedule", headers={"Idempotency-Key": key}, **sent)

    def post(path, key, **asked):
        return api.post(path, json={"complex_id": complex, **asked}, headers={"Idempotency-Key": key})

    for send in (
        lambda _: post("/runs", "a", seed=1),
        lambda _: post("/studies", "b", kind="compare"),
        lambda _: upload("c", b"one"),
    ):
        with ThreadPoolExecutor(6) as pool:
            answers = list(pool.map(send, range(6)))
        assert len({(body(each, 202)["id"], each.headers["location"]) for each in answers}) == 1
    assert (count(api.service, Job), count(api.service, Blob)) == (1 + 4 + 1, 2)

    for other in (post("/runs", "a", seed=2), post("/runs", "b"), upload("c", b"two")):
        assert places(other) == [("", None, "Idempotency-Key")]
    with api.settings(max_queued_runs=5):  # the queue is full, and a repeat needs no place in it
        body(post("/runs", "a", seed=1), 202)
        body(post("/runs", "d"), 429)
        body(upload("d", b"refused"), 429)
        assert "6 runs" in body(post("/runs", "d", seeds=6), 422)["detail"]
    assert (count(api.service, Job), count(api.service, Blob)) == (6, 2)


def test_a_request_that_cannot_be_met_names_its_field(api, complex):
    done, queued = succeed(api, api.submit(complex)), api.submit(complex)
    study = api.study(complex, "compare")
    for path, asked, place in [
        ("/runs", {"hold": 1}, "hold"),
        ("/runs", {"start_from": done, "hold": 4}, "hold"),
        ("/runs", {"start_from": done, "method": "sequential"}, "method"),
        ("/runs", {"start_from": done, "evaluate": done}, "evaluate"),
        ("/runs", {"start_from": queued}, "start_from"),
        ("/runs", {"evaluate": study}, "evaluate"),
        ("/runs", {"evaluate": done, "seeds": 2}, "seeds"),
        ("/runs", {"seeds": 2, "seed": 2**63 - 1}, "seed"),
        ("/runs", {"name": "x" * 201}, "name"),
        ("/studies", {"kind": "compare", "counts": [1, 2]}, "counts"),
        ("/studies", {"kind": "compare", "seconds": 1e9}, "seconds"),
        ("/studies", {"kind": "simulations", "counts": [1, 9]}, "counts"),
        ("/studies", {"kind": "sensitivity", **RATES, "parameter": "luck"}, "parameter"),
        ("/studies", {"kind": "sensitivity", **RATES, "plan": queued}, "plan"),
    ]:
        assert places(api.post(path, json={"complex_id": complex, **asked})) == [("", None, place)], asked
    run = json.dumps({"complex_id": complex})
    for text, files, place in [
        ("[", {"evaluate": b"x"}, "run"),
        (json.dumps({"complex_id": complex, "hold": "1"}), {"evaluate": b"x"}, "hold"),
        (run, {}, "evaluate"),
        (run, {"evaluate": b"x", "start_from": b"x"}, "evaluate"),
        (run, [("evaluate", ("a.csv", b"x"))] * 2, "body"),
    ]:
        assert places(api.post("/runs/with-schedule", data={"run": text}, files=files)) == [("", None, place)]
    assert count(api.service, Job) == 6


def test_a_queued_run_tells_its_place_and_whether_anyone_will_take_it(api, complex):
    first, study, last = api.submit(complex), api.study(complex, "compare"), api.submit(complex, name=" <b> ")
    assert [run["queue_place"] for run in (api.run(first), api.run(study, "studies"), api.run(last))] == [
        1,
        2,
        5,
    ]
    assert api.run(last)["no_worker"] and api.run(last)["name"] == "<b>"
    with api.service.sessions.begin() as session:
        session.add(Worker(host="", version="", seen_at=now(), alive_until=now() + timedelta(hours=1)))
    claim(api.service, first)
    assert (api.run(first)["queue_place"], api.run(last)["queue_place"]) == (None, 4)
    assert not api.run(last)["no_worker"]
    assert body(api.patch(f"/runs/{last}", json={"name": None}))["name"] is None

    assert [body(api.get(f"/{kind}"))["total"] for kind in ("runs", "studies")] == [2, 1]
    assert api.get(f"/runs/{study}").status_code == api.get(f"/studies/{last}").status_code == 404


def test_a_study_is_concluded_once_after_its_runs_though_a_worker_dies(api, complex):
    study = api.study(complex, "sensitivity", **RATES)
    base, low, high = parts(api, study)
    assert api.ready() == [base]
    succeed(api, base)
    held = claim(api.service, low)
    succeed(api, high)
    reap(api.service, Job.id != low)  # the study holds no lease while it waits
    going = api.run(study, "studies")
    assert (going["status"], going["phase"], api.ready()) == ("running", "2 of 3 runs done", [])

    held.fail("no luck")
    with ThreadPoolExecutor(6) as pool:
        [dead] = filter(None, pool.map(lambda id: claim(api.service, id), [study] * 6))
    assert dead.run.id == study
    reap(api.service)
    assert api.run(study, "studies")["status"] == "running"
    claim(api.service, study).succeed({"by": "the second"}, [])
    with pytest.raises(LeaseLost):
        dead.succeed({"by": "the first"}, [])
    assert (api.run(study, "studies")["summary"], api.ready()) == ({"by": "the second"}, [])


def test_a_run_fails_when_the_one_it_needs_does(api, complex):
    study = api.study(complex, "sensitivity", **RATES)
    base, low, _ = parts(api, study)
    body(api.post(f"/runs/{base}/cancel"), 202)
    attempt(claim(api.service, low))
    assert api.run(low)["error"] == "It needs the plan of base, which gave none."


def test_the_best_seed_is_kept(api, complex):
    run = api.submit(complex, seeds=4, seed=5)
    one, two, three, four = parts(api, run, "runs")
    for id, objective in ((one, -3.0), (two, -1.0), (three, -2.0)):
        succeed(api, id, objective)
    assert (api.run(run)["best_objective"], api.run(run)["status"]) == (-1, "running")
    claim(api.service, four).fail("no luck")
    kept = api.done(run)
    assert (kept["summary"], [part["seed"] for part in kept["runs"]]) == ({"objective": -1}, [5, 6, 7, 8])
    assert api.run(two)["part_of"] == run

    run = api.submit(complex, seeds=2)
    for id in parts(api, run, "runs"):
        claim(api.service, id).fail("no luck")
    api.work()
    assert api.run(run)["error"] == "None of the 2 seeds gave a plan.\nno luck"


def test_cancelling_and_stopping_reach_the_parts(api, complex):
    def statuses(job):
        return [job["status"], *(part["status"] for part in job["runs"])]

    for action, status in (("cancel", "cancelled"), ("stop", "running")):
        study = api.study(complex, "compare")
        one, two, _ = parts(api, study)
        held = claim(api.service, two)
        assert "nothing to keep" in body(api.post(f"/studies/{study}/stop"), 409)["detail"]
        succeed(api, one)
        answer = body(api.post(f"/studies/{study}/{action}"), 202)
        assert statuses(answer) == [status, "succeeded", "cancelled", "cancelled"]
        with pytest.raises(LeaseLost):
            held.renew()
    assert api.ready() == [study]

    run = api.submit(complex, seeds=2)
    assert api.post(f"/runs/{run}/stop").status_code == 409
    held = claim(api.service, parts(api, run, "runs")[0])
    answer = body(api.post(f"/runs/{run}/stop"), 202)
    assert answer["stopping"] and statuses(answer) == ["running", "running", "cancelled"]
    held.renew()
    assert held.stop_asked
    assert api.run(run)["title"] == "Stochastic plan (60 s, seeds 0 to 1)"
    held.succeed({"objective": 1.0, "stopped_early": True}, [])
    attempt(claim(api.service, run))
    kept = api.run(run)
    assert [each["stopped_early"] for each in (kept, *kept["runs"])] == [True, True, False]
    assert kept["title"] == "Stochastic plan (stopped early)"


def test_what_a_queued_run_needs_cannot_be_deleted(api, complex):
    study = api.study(complex, "sensitivity", **RATES)
    base = succeed(api, parts(api, study)[0])
    assert "Cancel it first" in body(api.delete(f"/studies/{study}"), 409)["detail"]
    body(api.post(f"/studies/{study}/cancel"), 202)
    user = api.submit(complex, start_from=base, name="Replan")
    assert "part of the study" in body(api.delete(f"/runs/{base}"), 409)["detail"]
    assert "The run Replan is queued" in body(api.delete(f"/studies/{study}"), 409)["detail"]
    assert api.delete(f"/complexes/{complex}").status_code == 409

    succeed(api, user)
    assert api.delete(f"/studies/{study}").status_code == 204
    assert api.run(user)["plan"] == {"use": "start_from", "run_id": None, "name": "base", "hold": 0}
    assert count(api.service, Job) == 1


def test_the_runs_of_studies_are_listed_when_asked_for_and_seeds_never(api, complex):
    seeded, study = api.submit(complex, seeds=2), api.study(complex, "compare")
    own = {run["id"] for run in api.run(study, "studies")["runs"]}
    for query, expected in (("", {seeded}), ("?with_studies=true", {seeded, *own})):
        assert {run["id"] for run in body(api.get(f"/runs{query}"))["items"]} == expected
