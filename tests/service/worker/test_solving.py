"""Studies, given plans, checkpoints and limits, with real solvers."""

import csv
import gzip
import io
import json
import re
import threading
import zipfile
from contextlib import contextmanager

import psutil
import pytest
import xlsxwriter
from pyarrow import csv as arrow_csv
from pyarrow import parquet
from sqlalchemy import func, select

from lodeplan_backend.storage.tables import Blob, Job, RunFile
from tests.servers import wait_for
from tests.service.client import DEFINITION, PIT, body, is_gone, places, write_complex
from tests.service.faults import frozen
from tests.service.in_process import open_in_process

MARKUP = "<img src=x onerror=alert(1)>"
SHORT = {"iterations": 2000}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with open_in_process(tmp_path_factory.mktemp("client")) as api:
        yield api


@pytest.fixture(scope="module")
def complex(api):
    return api.add_complex()


@pytest.fixture(scope="module")
def study(api, complex):
    return api.done(
        api.study(complex, "compare", methods=["stochastic", "deterministic"], **SHORT), "studies"
    )


@pytest.fixture(scope="module")
def earlier(api, study):
    return api.run(study["runs"][0]["id"])


@pytest.fixture
def judge(api, referee, tmp_path):
    def judge(run):
        folder = tmp_path / run["id"]
        unzipped(api, f"/runs/{run['id']}").extractall(folder / "results")
        verdict = referee(write_complex(folder), folder / "results")
        assert verdict["objective"] == pytest.approx(run["best_objective"])

    return judge


def unzipped(api, job):
    return zipfile.ZipFile(io.BytesIO(api.get(f"{job}/results.zip").content))


def blocks_of_period(api, run, period):
    rows = csv.DictReader(io.StringIO(api.get(f"/runs/{run['id']}/files/schedule.csv").text))
    return [row for row in rows if row["period"] == str(period)]


def with_schedule(api, use, file, **asked):
    data = {"run": json.dumps({"threads": 1, **SHORT, **asked})}
    return body(api.post("/runs/with-schedule", data=data, files={use: file}), 202)["id"]


def stored(api, query):
    with api.service.sessions() as session:
        return session.scalar(query)


@contextmanager
def working(api):
    """In the background, until the work is done or the worker is stopped."""
    thread = threading.Thread(target=api.work, daemon=True)
    thread.start()
    try:
        yield
    finally:
        api.service.stopping.set()
        thread.join()
        api.service.stopping.clear()


def test_a_study_gives_its_findings_and_its_runs_in_one_download(api, study):
    at = f"/studies/{study['id']}"
    archive = unzipped(api, at)
    assert json.loads(archive.read("study.json")) == study["summary"]
    for file in body(api.get(f"{at}/files")):
        assert api.get(f"{at}/files/{file['name']}").content == archive.read(file["name"])
    for part in study["runs"]:
        run = api.run(part["id"])
        assert json.loads(archive.read(f"runs/{part['folder']}/summary.json")) == run["summary"]
        assert (run["study_id"], run["summary"]["options"]["method"]) == (study["id"], part["name"])
    for kind, key in (("charts", "data"), ("tables", "rows")):
        assert body(api.get(f"{at}/{kind}")) == study["summary"][kind] != []
        assert all(body(api.get(f"{at}/{kind}/{name}"))[key] for name in study["summary"][kind])


def test_pit_shells_are_a_study_with_no_runs(api, complex):
    asked = {"complex_id": complex, "kind": "shells", "factors": [0.5]}
    assert places(api.post("/studies", json=asked | {"seconds": 5})) == [("", None, "seconds")]
    queued = body(api.post("/studies", json=asked), 202)
    assert (queued["title"], queued["queue_place"], queued["runs"]) == ("Pit shells", 1, [])
    study = api.done(queued["id"], "studies")
    at, found = f"/studies/{study['id']}", study["summary"]
    assert {"study.json", "report.html", *found["files"]} <= set(unzipped(api, at).namelist())
    rows = list(csv.DictReader(io.StringIO(api.get(f"{at}/files/mines/pit/shells.csv").text)))
    assert sum(row["shell"] != "0" for row in rows) == found["shells"][-1]["blocks"] > 0
    assert body(api.get(f"{at}/charts")) == found["charts"] and body(api.get(f"{at}/tables/shells"))["rows"]


def test_a_studys_runs_depart_from_the_definition(api, complex):
    study = api.done(api.study(complex, "simulations", counts=[1, 3], seeds=1, **SHORT), "studies")
    assert [api.run(part["id"])["summary"]["scenarios"] for part in study["runs"]] == [1, 3]


def test_a_plan_is_evaluated_under_another_version(api, earlier):
    complex = api.add_complex()
    body(
        api.post(f"/complexes/{complex}/versions", data={"definition": DEFINITION.replace("6000", "3000")}),
        201,
    )
    run = api.done(api.submit(complex, evaluate=earlier["id"]))
    assert run["summary"]["method_details"] == {"plan": "stochastic", "policy": "kept"}
    assert run["best_objective"] < earlier["best_objective"] / 2
    assert all(blocks_of_period(api, run, n) == blocks_of_period(api, earlier, n) for n in (1, 2, 3))


def test_an_uploaded_schedule_is_evaluated_or_refused_by_its_own_name(api, complex):
    undercut = ("../plan.csv", "x,y,z,period\n25,25,5,1\n")
    run = api.done(with_schedule(api, "evaluate", undercut, complex_id=complex))
    assert run["summary"]["broken_rules"]["slope"] == 1 and run["plan"]["name"] == "../plan.csv"
    refused = with_schedule(api, "start_from", undercut, complex_id=complex)
    api.work()
    assert api.run(refused)["error"].startswith("../plan.csv")


def test_a_run_goes_on_from_its_checkpoint_and_can_be_stopped(api, complex, earlier, judge):
    id = api.submit(complex, start_from=earlier["id"], hold=1, seconds=3600, seed=3)
    checkpoint = select(Job.checkpoint).where(Job.id == id)
    with api.settings(checkpoint_seconds=0.2), working(api):
        wait_for(lambda: stored(api, checkpoint))
    assert api.run(id)["status"] == "queued"
    with api.service.sessions.begin() as session:
        session.get(Job, id).checkpoint = 3000.0  # as if most of the hour had passed

    with working(api):
        going = api.until(
            id, lambda run: run["curve"] and run["curve"][-1][0] >= 3000 and run["seconds_left"]
        )
        assert going["seconds_left"] <= 600 and going["progress"] > 0.75 and going["curve"][0][0] < 3000
        body(api.post(f"/runs/{id}/stop"), 202)
        run = api.until(id, lambda run: run["finished_at"])
    summary = run["summary"]
    assert summary["method_details"].pop("start_objective") >= earlier["best_objective"] * (1 - 1e-9)
    assert summary["method_details"].pop("moved")["pit"]["kept"] > 0
    assert summary["method_details"] == {"start": "stochastic", "hold": 1, "resumed": 1}
    assert summary["stopped_early"] and summary["options"]["seconds"] == 3600 and run["resumed"] == 1
    assert run["stopped_early"] and 3000 <= run["curve"][-1][0] < 3600
    assert any("resumed" in warning for warning in summary["warnings"])
    assert blocks_of_period(api, run, 1) == blocks_of_period(api, earlier, 1) != []
    assert run["best_objective"] >= earlier["best_objective"] * (1 - 1e-9)
    assert not stored(api, select(func.count()).where(RunFile.kind == "checkpoint"))
    judge(run)


def test_several_seeds_give_one_whole_result_and_free_their_space(api, complex, earlier, judge):
    before = stored(api, select(func.count(Blob.id)))
    id = api.submit(complex, seeds=3, **SHORT)
    body(api.post(f"/runs/{api.run(id)['runs'][2]['id']}/cancel"), 202)
    run = api.done(id)
    sheets = body(api.get(f"/runs/{id}/comparison", params={"with": earlier["id"]}))["sheets"]
    assert ["Seeds tried", "2", "1"] in [row for sheet in sheets.values() for row in sheet["rows"]]
    best = max(run["runs"][:2], key=lambda part: part["best_objective"])
    assert (run["best_objective"], run["summary"]["options"]["seed"]) == (
        best["best_objective"],
        best["seed"],
    )
    judge(run)
    assert api.delete(f"/runs/{run['id']}").status_code == 204
    assert stored(api, select(func.count(Blob.id))) == before


def test_a_model_in_files_of_every_kind_comes_back_with_its_text_as_text(api, earlier):
    header, *rows = csv.reader(io.StringIO(PIT))

    def columns(*grades):
        names = [*header[:4], *grades]
        return "".join(
            ",".join(row[header.index(n)] for n in names) + "\n" for row in [header, *rows]
        ).encode()

    with xlsxwriter.Workbook(workbook := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*header[:5], "note"])
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 0, [*map(float, row[:5]), MARKUP])
    parquet.write_table(arrow_csv.read_csv(io.BytesIO(columns("cu_2"))), table := io.BytesIO())
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr("more.csv", columns("cu_4", "cu_5"))
    files = {
        "a.xlsx": workbook.getvalue(),
        "b.parquet": table.getvalue(),
        "c.csv.gz": gzip.compress(columns("cu_3")),
        "d.zip": archive.getvalue(),
    }
    definition = DEFINITION.replace("data/pit.csv", json.dumps(list(files)))
    definition = definition.replace('Small "pit" <é>', MARKUP).replace("mill", json.dumps(MARKUP))
    run = api.done(api.submit(api.add_complex(definition, list(files.items())), name=MARKUP, **SHORT))
    assert run["best_objective"] == pytest.approx(earlier["best_objective"])

    results = unzipped(api, f"/runs/{run['id']}")
    assert any(MARKUP.encode() in results.read(name) for name in results.namelist() if "mines/" in name)
    report = api.get(f"/runs/{run['id']}/files/report.html")
    assert "onerror" in report.text and MARKUP not in report.text
    assert report.headers["content-disposition"].startswith("attachment")


# These are last, as they end the solver's process, and the next run would wait for a new one.
def test_the_limit_on_time_holds_while_the_solver_is_stuck(api, complex, caplog):
    caplog.set_level("INFO")
    id = api.submit(complex, seconds=3600)
    with working(api):
        api.until(id, lambda run: run["curve"])
        solver = psutil.Process(int(re.findall(r"Process (\d+) does", caplog.text)[-1]))
        with frozen(solver), api.settings(max_run_seconds=1):  # as deaf as within the compiler
            error = api.until(id, lambda run: run["finished_at"])["error"]
    assert "limit of 1 s that LODEPLAN_MAX_RUN_SECONDS sets (phase: " in error and is_gone(solver)


def test_a_run_past_the_memory_limit_fails_at_once(api, complex):
    id = api.submit(complex, seconds=3600)
    with api.settings(max_run_memory_mb=20):
        api.work()
    assert "20 MB that LODEPLAN_MAX_RUN_MEMORY_MB" in api.run(id)["error"]
    assert stored(api, select(Job.attempt).where(Job.id == id)) == 1
