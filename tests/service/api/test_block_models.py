"""Uploading, correcting and drawing block models."""

import gzip
import io
import json
import re

import pyarrow.csv
import pyarrow.parquet
import pytest
import xlsxwriter

import lodeplan
from tests.engine.io.test_exchange_formats import omf
from tests.service.client import DEFINITION, PIT, body, places


@pytest.fixture(scope="module")
def user(new_user):
    return new_user()


def send(user, *files, **fields):
    return user.post("/block-models", files=[("file", file) for file in files], data=fields)


def parquet(text):
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(io.BytesIO(text.encode())), packed := io.BytesIO())
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("pit.csv.gz", gzip.compress(PIT.encode())),
        ("pit.parquet", parquet(PIT)),
        ("pit.out", b"title\n1 2 1 1 5 5 5 10 10 10 1\ncu\n1\n2\n"),
        ("index.csv", b"i,j,k,cu\n0,0,0,1\n1,0,0,2\n"),
        ("pit.omf", omf()),
    ],
    ids=["gzip", "parquet", "gslib", "indices", "omf"],
)
def test_an_upload_answers_as_inspect_does(user, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    expected, answer = lodeplan.inspect(tmp_path / name), body(send(user, (name, content)), 201)
    assert {key: answer[key] for key in expected} == expected


def test_an_ambiguous_file_is_refused_unless_it_is_to_be_kept(user):
    with xlsxwriter.Workbook(packed := io.BytesIO()) as book:
        for name, tonnes in (("March", 3), ("April", 3000)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["x", "y", "z", "tonnes"])
            sheet.write_row(1, 0, [5, 5, 5, tonnes])
    file = ("a.xlsx", packed.getvalue())
    assert places(send(user, file))[0][0] == "a.xlsx"
    model = body(send(user, file, keep_unread="true"), 201)
    path = f"/block-models/{model['id']}"
    assert "sheet" in model["problems"][0]["message"]
    assert user.get(f"{path}/histogram").status_code == 409

    assert places(user.patch(path, json={"corrections": {"decimal": ";"}})) == [("a.xlsx", None, "decimal")]
    assert body(user.get(path)) == model
    for name, tonnes in (("March", 3), ("April", 3000)):
        read = body(user.patch(path, json={"corrections": {"sheet": name}}))
        assert (read["totals"]["tonnes"]["mean"], read["problems"]) == (tonnes, [])
    assert body(send(user, file, corrections=json.dumps({"sheet": "April"})), 201)["totals"] == read["totals"]


def test_several_files_are_one_model_in_the_order_of_their_names(user, sign_in_server):
    def grades(cu):
        return f"x,y,z,tonnes,cu\n5,5,5,10,{cu}\n15,5,5,10,0\n5,15,15,10,\n".encode()

    model = body(send(user, ("s10.csv.gz", gzip.compress(grades(3))), ("s2.csv", grades(1))), 201)
    assert [file["name"].split("/")[1] for file in model["files"]] == ["s2.csv", "s10.csv"]
    assert places(send(user, ("s.csv", grades(1)), ("s.csv", grades(2))))[0][0] == "s.csv"

    for view in sign_in_server.data.rglob("*.view"):
        view.unlink(missing_ok=True)  # as on another machine
    path = f"/block-models/{model['id']}"
    assert body(user.get(f"{path}/benches"))["elevations"] == [5, 15]
    assert body(user.get(f"{path}/bench-plan?attribute=cu"))["data"][1]["z"] == [[2, 0]]
    _, tonnes, _, grade = body(user.get(f"{path}/grade-tonnage"))["data"]
    assert (tonnes["y"][0], grade["y"][0], grade["customdata"][0]) == (20, 1, pytest.approx([0.6, 1.4]))
    assert places(user.get(f"{path}/histogram?attribute=gold")) == [("", None, "attribute")]


def test_a_draft_of_a_version_is_text_in_any_encoding_and_has_its_files(user):
    id = user.add_complex(DEFINITION.replace("\n", "\r\n").encode("utf-16"))
    assert body(user.get(f"/complexes/{id}/versions/1/draft")) == {"text": DEFINITION, "block_models": {}}
    found = body(user.post(f"/complexes/{id}/costs", data={"text": DEFINITION}))["suggestions"]
    assert [each["location"] for each in found] == ["pit", "mill"]


def test_a_draft_gets_the_warnings_or_problems_that_saving_it_would(user):
    free = re.sub(r"(?m)^ *slope:.*\n", "", DEFINITION)
    id = user.add_complex(free)
    found = body(user.post(f"/complexes/{id}/checks", data={"text": free}))
    assert found == {"problems": [], "warnings": body(user.get(f"/complexes/{id}"))["warnings"]}
    assert any("no slope" in warning for warning in found["warnings"])
    (problem,) = body(user.post("/drafts/checks", data={"text": free}))["problems"]
    assert "was not uploaded" in problem["message"]
