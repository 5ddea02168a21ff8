"""Bad input, the guards and the pages. None of it depends on the kind of database."""

import re

import pytest

from lodeplan.editor.examples import EXAMPLES
from tests.service.client import DEFINITION, PIT, body, places

JSON = {"content-type": "application/json"}


@pytest.fixture(scope="module")
def settings():
    return {"max_upload_mb": 2}


@pytest.fixture(autouse=True)
def no_answer_names_a_server_path(api):
    def check(response):
        assert api.server.data.name.encode()[:9] not in response.read()

    api.event_hooks = {"response": [check]}


def test_a_definitions_problems_come_together(api):
    wrong = DEFINITION.replace("slope:", "slop:").replace("6000 * cu_mass", "6000 * cu_mas")
    name = "../plan 2*.txt"
    assert places(api.upload(wrong, name=name)) == [
        (name, 11, "mines.pit.slop"),
        (name, 19, "destinations.mill.cash.copper"),
    ]


def test_a_block_models_problem_has_its_name_and_line(api):
    before, lines = api.stored_blobs(), PIT.splitlines()
    lines[4] = lines[4].replace("2700", "heavy")
    assert places(api.upload(files=[("pit.csv", "\n".join(lines))])) == [("data/pit.csv", 5, "column tonnes")]
    assert places(api.post("/block-models", files={"file": ("empty.csv", "")}))[0][0] == "empty.csv"
    assert api.stored_blobs() == before


def test_a_definition_cannot_name_a_file_on_the_server(api, tmp_path):
    (tmp_path / "pit.csv").write_text(PIT)
    response = api.upload(DEFINITION.replace("data/pit.csv", str(tmp_path / "pit.csv")), files=())
    assert places(response) == [("complex.yaml", 8, "mines.pit.block_model")]
    assert "was not uploaded" in response.json()["detail"]


def test_a_definition_may_be_sent_as_text(api):
    fields = {"definition": DEFINITION, "files": "", "block_models": ""}  # a form sends its blank fields too
    response = api.post("/complexes", data=fields, files=[("files", ("pit.csv", PIT))])
    assert body(response, 201)["name"] == 'Small "pit" <é>'


def test_files_given_twice_and_unknown_ids(api):
    response = api.upload(files=[("pit.csv", PIT)] * 2, block_models='{"east.csv": "nothing"}')
    assert places(response) == [("", None, "files"), ("", None, "block_models.east.csv")]


@pytest.mark.parametrize(
    ("path", "content", "expected"),
    [
        ("/runs", {"json": {"seconds": "long", "secs": 1}}, ["complex_id", "seconds", "secs"]),
        (
            "/runs",
            {"json": {"complex_id": "x", "seconds": -1, "threads": 0}},
            ["complex_id", "seconds", "threads"],
        ),
        ("/runs", {"json": {"complex_id": "x", "seed": True}}, ["seed"]),
        ("/runs", {"json": {"complex_id": "x", "method": "luck"}}, ["complex_id", "method"]),
        (
            "/runs",
            {"content": '{"complex_id": "\\ud800", "seconds": NaN}', "headers": JSON},
            ["complex_id", "seconds"],
        ),
        ("/runs", {"content": "{", "headers": JSON}, ["body"]),
        ("/runs", {"content": b"\xff\xfe\xff", "headers": JSON}, ["body"]),
        ("/runs", {"data": {"complex_id": "x"}}, ["body"]),
        ("/block-models", {}, ["file"]),
        ("/block-models", {"data": {"file": "pit.csv"}}, ["file"]),
        ("/block-models", {"content": "x", "headers": {"content-type": "multipart/form-data"}}, ["body"]),
        ("/complexes", {"files": {"files": ("pit.csv", PIT)}}, ["definition"]),
        ("/complexes", {"data": {"definition": "x", "block_models": "[1]"}}, ["block_models"]),
    ],
)
def test_a_bad_request_has_the_same_shape(api, path, content, expected):
    assert places(api.post(path, **content)) == [("", None, place) for place in expected]


def test_bad_paging(api):
    response = api.get("/runs", params={"limit": 0, "offset": 10**30, "status": "done"})
    assert {place for *_, place in places(response)} == {"limit", "offset", "status"}


def test_a_body_past_its_limit_is_refused(api):
    assert (
        "2 MB"
        in body(api.post("/block-models", files={"file": ("big.csv", b"1" * 2_000_001)}), 413)["detail"]
    )
    assert "1 MB" in body(api.post("/runs", files={"file": ("a.csv", b"1" * 1_000_001)}), 413)["detail"]
    unannounced = (b" " * 100_000 for _ in range(11))
    assert "1 MB" in body(api.post("/runs", content=unannounced, headers=JSON), 413)["detail"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, 200),
        ({"host": "[::1]:8000"}, 200),
        ({"host": "elsewhere.example"}, 403),
        ({"host": "127.0.0.1.example", "origin": "http://127.0.0.1.example"}, 403),
        ({"origin": "https://elsewhere.example"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
    ],
)
def test_other_sites_are_refused(api, headers, status):
    assert api.get("/runs", headers=headers).status_code == status


def test_on_loopback_there_is_no_sign_in(api):
    assert body(api.get("/session")) == {"sign_in_required": False, "name": None, "csrf_token": None}
    assert api.post("/session", json={"name": "a", "password": "b"}).status_code == 409
    assert api.post("/tokens", json={"name": "a"}).status_code == 409
    assert body(api.get("/projects/default"))["default"]
    assert api.delete("/projects/default").status_code == 409


def test_an_example_becomes_a_complex(api):
    assert {example["name"]: example["description"] for example in body(api.get("/examples"))} == EXAMPLES
    complex = body(api.post("/examples/value-chain"), 201)
    assert complex["blocks"] and len(complex["files"]) > 1
    assert body(api.get("/complexes"))["items"][0] == complex
    assert "copper-gold" in body(api.post("/examples/coal"), 404)["detail"]


@pytest.mark.parametrize("page", ["/", "/docs"])
def test_a_page_needs_nothing_from_outside(api, page):
    links = re.findall(
        r'<(?:script|link)[^>]*(?:src|href)="(?!data:)([^"]+)"', api.get(api.server.url + page).text
    )
    assert links
    for link in (*links, "/static/vendor/plotly.min.js"):
        assert "//" not in link
        assert api.get(f"{api.server.url}/{link.lstrip('/')}").status_code == 200


def test_health_and_the_openapi_document(api):
    assert body(api.get(f"{api.server.url}/healthz")) == {"status": "ok"}
    document = body(api.get(f"{api.server.url}/openapi.json"))
    refused = document["paths"]["/api/v1/runs"]["post"]["responses"]["4XX"]
    assert refused["content"]["application/json"]["schema"]["$ref"].endswith("/Refusal")
    assert "HTTPValidationError" not in document["components"]["schemas"]
