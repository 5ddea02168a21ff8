"""Surfaces and polygons are uploaded, kept and run like any other file of a complex."""

import csv
import io

from tests.service.client import DEFINITION, PIT, body

KEYS = """\
    slope: 45
    topography: {file: survey/topo.asc}
    restrict: [{polygon: village.csv}]
"""
WITH_SURFACES = DEFINITION.replace("    slope: 45\n", KEYS)
VILLAGE = "x,y\n0,0\n10,0\n10,60\n0,60\n"


def ground(height):
    return f"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 60\n{height}\n"


def test_they_go_through_versions_a_picture_and_a_run(new_user):
    api = new_user()
    refused = body(api.upload(WITH_SURFACES), 422)["problems"]
    assert [problem["place"] for problem in refused] == [
        "mines.pit.topography.file",
        "mines.pit.restrict[1].polygon",
    ]
    files = ("pit.csv", PIT), ("topo.asc", ground(30)), ("village.csv", VILLAGE)
    first = body(api.upload(WITH_SURFACES, files), 201)
    path = f"/complexes/{first['id']}/versions"
    second = body(api.post(path, files=[("files", ("topo.asc", ground(18)))]), 201)
    assert (first["blocks"], second["blocks"]) == (108, 72)
    assert api.get(f"{path}/2/files/village.csv").text == VILLAGE

    assert body(api.get(f"{path}/2/surfaces")) == ["pit"]
    body(api.get(f"{path}/2/surfaces/slices", params={"mine": "other"}), 404)
    blocks, *others = body(api.get(f"{path}/2/surfaces/slices"))["y"]["figures"]["25 m"]["data"]
    assert blocks["z"] == [[2, 0, 0, 0, 0, 0]] * 2 + [[4] * 6]  # kept out, rock and gone
    assert {y for trace in others if "topo.asc" in trace["name"] for y in trace["y"]} == {18, None}

    run = api.ended(api.submit(first["id"], iterations=3000))
    assert run["status"] == "succeeded", run
    rows = list(csv.DictReader(io.StringIO(api.get(f"/runs/{run['id']}/files/schedule.csv").text)))
    mined = [row for row in rows if row["period"] != "0"]
    assert len(rows) == 108
    assert mined and not any(row["x"] == "5" or row["z"] == "25" for row in mined)
