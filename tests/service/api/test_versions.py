"""Versions of a complex."""

import csv
from concurrent.futures import ThreadPoolExecutor

import pytest

from lodeplan.base.errors import InputError
from lodeplan_backend.api.uploads.readers import check_complex
from tests.service.client import DEFINITION, PIT, body, places

LONGER = DEFINITION.replace("periods: 3", "periods: 4")
HEAVIER = PIT.replace("2700", "2800")


def test_each_version_keeps_what_it_is_not_given_and_each_run_its_version(new_user):
    api = new_user()
    id, blobs = api.add_complex(), api.stored_blobs()
    versions = f"/complexes/{id}/versions"

    def save(**parts):
        return body(api.post(versions, **parts), 201)

    def held(number):
        return tuple(
            api.get(f"{versions}/{number}/{path}").text for path in ("definition", "files/data/pit.csv")
        )

    assert (save(data={"definition": LONGER})["version"], api.stored_blobs()) == (2, blobs + 1)
    with ThreadPoolExecutor() as pool:  # two people at once, and neither's work is lost
        heavier = pool.submit(save, files={"files": ("pit.csv", HEAVIER)}, data={"based_on": 2})
        first_again = save(data={"based_on": 1})["version"]
    heavier = heavier.result()["version"]
    assert {heavier, first_again} == {3, 4}
    assert [held(n) for n in (1, 2, heavier)] == [(DEFINITION, PIT), (LONGER, PIT), (LONGER, HEAVIER)]
    assert held(first_again) == held(1)

    listed = body(api.get(versions))["items"]
    assert [(each["id"], each["version"], each["latest_version"]) for each in listed[2:]] == [
        (id, 2, 4),
        (id, 1, 4),
    ]
    assert body(api.get("/complexes"))["items"] == [body(api.get(f"{versions}/4"))]
    assert places(api.post(versions, data={"based_on": 9})) == [("", None, "based_on")]
    assert places(api.post(versions)) == [("", None, "definition")]
    assert places(api.post("/runs", json={"complex_id": id, "complex_version": 9}))[0][2] == "complex_version"

    run = api.ended(api.submit(id, complex_version=2, seconds=0.2))
    assert (run["complex_version"], run["submitted_by"]) == (2, api.name)
    flows = csv.DictReader(api.get(f"/runs/{run['id']}/files/flows.csv").text.splitlines())
    mined = {
        (row["period"], float(row["value"]) % 2700)
        for row in flows
        if (row["location"], row["quantity"]) == ("pit", "tonnes")
    }
    assert mined == {
        (period, 0) for period in "1234"
    }  # only version 2 has both four periods and these tonnes
    latest = body(api.post(f"/runs/{api.submit(id)}/cancel"), 202)
    assert latest["complex_version"] == 4

    assert [api.delete(f"{versions}/{n}").status_code for n in (2, 1, 1, 4)] == [409, 204, 404, 409]
    assert held(heavier) == (LONGER, HEAVIER) and held(2) == (LONGER, PIT)
    for path in (f"/runs/{run['id']}", f"/runs/{latest['id']}", f"/complexes/{id}"):
        assert api.delete(path).status_code == 204
    assert api.stored_blobs() == blobs - 2


def test_the_second_to_save_is_told_and_can_merge(new_user):
    api = new_user()
    versions = f"/complexes/{api.add_complex()}/versions"
    first = {"definition": LONGER, "based_on": 1, "if_latest": 1}
    body(api.post(versions, data=first, files={"files": ("pit.csv", HEAVIER)}), 201)
    own = DEFINITION.replace("name: ", "name: Our ")
    assert "latest version is 2" in body(api.post(versions, data=first | {"definition": own}), 409)["detail"]

    merged = body(api.post(f"{versions}/1/merge", json={"text": own}))
    assert (merged["text"], merged["conflicts"]) == (LONGER.replace("name: ", "name: Our "), [])
    assert [each["place"] for each in merged["changes"]] == ["periods", "data/pit.csv"]
    assert body(api.get(f"{versions}/2/overview"))["changes"] == merged["changes"]
    [conflict] = body(api.post(f"{versions}/1/merge", json={"text": own, "files": ["data/pit.csv"]}))[
        "conflicts"
    ]
    assert conflict["place"] == "data/pit.csv"

    unasked = body(api.post(versions, data={"definition": own, "based_on": 1}), 201)
    assert "based on version 1, not on version 2" in unasked["warnings"][0]


def test_an_upload_that_might_replace_a_file_is_never_passed_over(tmp_path):
    mine = DEFINITION[DEFINITION.index("  pit:") : DEFINITION.index("destinations:")]
    other = mine.replace("pit:", "west:").replace("data/", "west/")
    (tmp_path / "complex.yaml").write_text(DEFINITION.replace(mine, mine + other), encoding="utf-8")
    (pit := tmp_path / "pit.csv").write_text(PIT)
    earlier = {"data/pit.csv": pit, "west/pit.csv": pit}
    assert check_complex(tmp_path / "complex.yaml", {"west/pit.csv": pit}, earlier).kept == ["data/pit.csv"]
    with pytest.raises(InputError, match="not clear which upload"):
        check_complex(tmp_path / "complex.yaml", {"pit.csv": pit}, earlier)
