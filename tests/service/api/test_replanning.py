"""From a run to next year's complex and its run."""

import json

import pytest

from tests.service.client import PIT, body, places

GROUND = "x,y,z\n-1,-1,28\n61,-1,28\n-1,61,28\n61,61,28\n"


@pytest.mark.parametrize("settings", ["postgres"], indirect=True)  # the browser's test has SQLite
def test_a_run_is_planned_again_from_a_survey_and_a_newer_model(api):
    first = api.ended(api.submit(api.add_complex(), iterations=2000))
    newer = body(api.post("/block-models", files={"file": ("new é.csv", PIT.replace("2700", "2600"))}), 201)[
        "id"
    ]
    route, count = f"/runs/{first['id']}/replan", body(api.get("/complexes"))["total"]
    assert body(api.get(route))["periods"] == ["period 1", "period 2"]

    def send(files=(), headers=None, **settings):
        parts = [("files", file) for file in files]
        return api.post(route, data={"settings": json.dumps(settings)}, files=parts, headers=headers)

    assert places(send(seconds=-1)) == [("", None, "seconds")]
    assert places(send(block_models={"pit": "none"})) == [("", None, "block_models.pit")]
    assert places(send([("a.csv", GROUND)])) == [("", None, "files")]

    asked = {
        "surveys": {"pit": "june/pit.csv"},
        "block_models": {"pit": newer},
        "iterations": 2000,
        "threads": 1,
    }
    run, twin = (
        body(send([("june/pit.csv", GROUND)], {"Idempotency-Key": "a"}, **asked), 202) for _ in range(2)
    )
    assert twin["id"] == run["id"] and body(api.get("/complexes"))["total"] == count + 1
    complex = body(api.get(f"/complexes/{run['complex_id']}"))
    assert complex["periods"] == 2 and "the survey leaves" in complex["warnings"][0]
    assert {file["name"] for file in complex["files"]} == {"new-é.csv", "june-pit.csv"}
    run = api.ended(run["id"])
    assert (run["status"], run["plan"]["use"]) == ("succeeded", "start_from"), run["error"]
    assert api.delete(f"/block-models/{newer}").status_code == 409  # it is used, and not copied
