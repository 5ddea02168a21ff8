"""Upload, solve, watch, cancel, download and delete, on SQLite and on PostgreSQL with Redis."""

import io
import json
import zipfile
from urllib.parse import unquote

import pytest

from tests.servers import wait_for
from tests.service.client import DEFINITION, PIT, body, is_gone, places, write_complex


@pytest.fixture(scope="module")
def model(api):
    return body(api.post("/block-models", files={"file": ("survey.csv", PIT)}), 201)


@pytest.fixture(scope="module")
def complex(api, model):
    return body(
        api.upload(files=[("notes.txt", "hello")], block_models=json.dumps({"pit.csv": model["id"]})), 201
    )


@pytest.fixture(scope="module")
def run(api, complex):
    response = api.post("/runs", json={"complex_id": complex["id"], "seconds": 0.5, "seed": 7, "threads": 1})
    accepted = body(response, 202)
    assert accepted["status"] == "queued"
    assert response.headers["location"] == f"/api/v1/runs/{accepted['id']}"
    run = api.ended(accepted["id"])
    assert run["status"] == "succeeded", run["error"]
    return run


@pytest.fixture(scope="module")
def archive(api, run):
    response = api.get(f"/runs/{run['id']}/results.zip")
    plain = 'attachment; filename="Small-pit-v1-Stochastic-plan-0.5-s-seed-7-results.zip"; '
    assert response.headers["content-disposition"].startswith(plain)
    return zipfile.ZipFile(io.BytesIO(response.content))


def test_a_block_model_is_described(api, model):
    assert (model["name"], model["size"], model["blocks"]) == ("survey.csv", len(PIT), 108)
    assert (model["block_size"], model["simulations"]) == ([10, 10, 10], 5)
    assert body(api.get(f"/block-models/{model['id']}")) == model
    assert model in body(api.get("/block-models"))["items"]


def test_a_complex_is_described(api, complex):
    assert complex["name"] == 'Small "pit" <é>'
    assert (complex["periods"], complex["blocks"], complex["scenarios"]) == (3, 108, 3)
    assert complex["files"] == [{"name": "data/pit.csv", "size": len(PIT)}]
    assert "notes.txt is left out: the definition does not name it" in complex["warnings"]
    assert body(api.get(f"/complexes/{complex['id']}")) == complex


def test_a_finished_run_is_described(run, complex, archive):
    assert (run["complex_id"], run["complex_name"]) == (complex["id"], complex["name"])
    assert (run["progress"], run["phase"], run["error"], run["options"]["seed"]) == (1, None, None, 7)
    assert run["summary"] == json.loads(archive.read("summary.json"))
    assert run["best_objective"] == run["summary"]["objective"] > 0
    assert run["created_at"] < run["started_at"] < run["finished_at"]
    assert run["finished_at"].endswith("Z")


def test_the_referee_accepts_the_zip(run, archive, referee, tmp_path):
    archive.extractall(tmp_path / "results")
    verdict = referee(write_complex(tmp_path), tmp_path / "results")
    assert verdict["objective"] == pytest.approx(run["best_objective"])


def test_each_file_is_as_in_the_zip(api, run, archive):
    files = body(api.get(f"/runs/{run['id']}/files"))
    assert files == [{"name": entry.filename, "size": entry.file_size} for entry in archive.infolist()]
    assert {"schedule.csv", "validation/risk.csv"} <= set(archive.namelist())
    for name in archive.namelist():
        assert api.get(f"/runs/{run['id']}/files/{name}").content == archive.read(name)
    for name in ("other.csv", "..%2F..%2Flodeplan.db", "%00"):
        assert api.get(f"/runs/{run['id']}/files/{name}").status_code == 404


def test_downloads_and_the_report_carry_the_runs_latest_name(api, run):
    path = f"/runs/{run['id']}"
    assert (run["name"], run["title"]) == (None, "Stochastic plan (0.5 s, seed 7)")
    assert ">Stochastic plan (0.5 s, seed 7) · version 1<" in api.get(f"{path}/files/report.html").text
    body(api.patch(path, json={"name": "銅 +20 %\r\n<b>../a"}))
    report = api.get(f"{path}/files/report.html")
    assert ">銅 +20 %\r\n&lt;b&gt;../a · version 1<" in report.text
    saved = unquote(report.headers["content-disposition"].split("filename*=UTF-8''")[1])
    assert saved == "Small -pit- -é- v1 - 銅 +20 % -b-..-a - report.html"
    body(api.patch(path, json={"name": "銅" * 200}))
    saved = api.get(f"{path}/files/validation/risk.csv").headers["content-disposition"].split("''")[1]
    assert saved.endswith("validation-risk.csv") and len(unquote(saved).encode()) < 255
    assert body(api.patch(path, json={"name": None})) == run


def test_each_chart_is_a_figure(api, run):
    names = body(api.get(f"/runs/{run['id']}/charts"))
    assert names
    for name in names:
        assert body(api.get(f"/runs/{run['id']}/charts/{name}"))["data"]
    assert api.get(f"/runs/{run['id']}/charts/summary.json").status_code == 404


def test_a_run_that_cannot_meet_a_hard_target_says_where(api):
    complex_id = api.add_complex(DEFINITION.replace("min: 1000, max: 80000", "min: 7e6, max: 8e6"))
    failed = api.ended(api.submit(complex_id, seconds=0.2))
    assert (failed["status"], failed["summary"]) == ("failed", None)
    assert all(word in failed["error"] for word in ("pit", "tonnes", "period"))
    assert api.get(f"/runs/{failed['id']}/charts").status_code == 409


def test_odd_text_is_only_text(api):
    assert api.get("/runs/a%00'b").status_code == 404
    assert body(api.get("/runs?complex_id=%00"))["total"] == 0
    odd = api.post(
        "/runs", content=rb'{"complex_id": "\u0000"}', headers={"content-type": "application/json"}
    )
    assert places(odd) == [("", None, "complex_id")]


def test_deleting_goes_from_runs_to_the_project_and_frees_the_space(api):
    def held():
        return api.stored_blobs(), set(api.server.data.glob("*/inputs/*"))

    before, ids = held(), api.fill_project()
    assert "Small" in body(api.delete(f"/block-models/{ids['block-models']}"), 409)["detail"]
    for kind in ("complexes", "projects"):
        assert api.delete(f"/{kind}/{ids[kind]}").status_code == 409
    assert api.get(f"/runs/{ids['runs']}/files/risk.csv").status_code == 200
    for kind in ("runs", "studies", "complexes", "block-models", "projects"):
        assert api.delete(f"/{kind}/{ids[kind]}").status_code == 204
        assert api.get(f"/{kind}/{ids[kind]}").status_code == 404
        assert api.delete(f"/{kind}/{ids[kind]}").status_code == 404
    assert held() == before


# Last, as it ends the solver's process, and the next run would wait for a new one.
def test_progress_paging_and_cancelling(api, complex, run):
    going = api.submit(complex["id"], seconds=3600)
    seen = api.until(going, lambda run: run["best_objective"] is not None and run["progress"] > 0)
    assert seen["status"] == "running" and seen["phase"] and seen["progress"] < 1 and seen["summary"] is None
    solver = api.solver(going)
    waiting = [api.submit(complex["id"]) for _ in range(3)]

    page = body(api.get("/runs", params={"complex_id": complex["id"], "limit": 2, "offset": 2}))
    assert [item["id"] for item in page.pop("items")] == [waiting[0], going]
    assert page == {"total": 5, "limit": 2, "offset": 2}
    assert [item["id"] for item in body(api.get("/runs?status=queued"))["items"]] == waiting[::-1]
    assert body(api.get("/runs?offset=99"))["items"] == []

    assert api.delete(f"/runs/{going}").status_code == 409
    assert api.get(f"/runs/{going}/results.zip").status_code == 409
    for id in (*waiting, going):
        assert body(api.post(f"/runs/{id}/cancel"), 202)["status"] == "cancelled"
    wait_for(lambda: is_gone(solver))
    assert api.run(going)["status"] == "cancelled"
    assert body(api.post(f"/runs/{run['id']}/cancel"), 202) == run
