"""Every route in the OpenAPI document, as a stranger, a member of another project and a viewer.

A new route is walked without being named here. It must take something of a project's: as `{id}`, as
`?project=` or as an id in its JSON. A new kind of id goes into `Client.fill_project`.
"""

import json
import re
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

from tests.service.client import DEFINITION, Client, body, places

OPEN = {"GET /healthz", "GET /session", "POST /session"}
PERSONAL = {  # for anyone who has signed in, since they touch no existing project
    *("DELETE /session", "PUT /session/password", "GET /tokens", "POST /tokens", "DELETE /tokens/{id}"),
    *("GET /projects", "POST /projects", "GET /examples", "GET /workers", "GET /metrics"),
}
ONLY_READING = set()  # routes other than GET that a viewer may use
IDS_IN_JSON = {"complex_id": "complexes"}
ALSO_IN_JSON = {"POST /studies": {"kind": "compare"}}  # a body that is not whole is refused before its ids
JSON_IN_FORM = {"POST /runs/with-schedule": "run"}  # the part that holds a run's JSON
REQUIRED_IN_QUERY = {"location": "site", "quantity": "cumulative_npv"}


class Route(NamedTuple):
    method: str
    path: str
    takes_project: bool
    json_ids: list[str]

    @property
    def name(self):
        return f"{self.method} {self.path.removeprefix('/api/v1')}"

    def call(self, client, known):
        """`known` gives each parameter of the path by the word before it."""
        path = re.sub(
            r"([\w-]+)/\{\w+\}", lambda match: f"{match[1]}/{known[self._key(match[1])]}", self.path
        )
        query = REQUIRED_IN_QUERY | ({"project": known["projects"]} if self.takes_project else {})
        sent = {key: known[IDS_IN_JSON[key]] for key in self.json_ids} | ALSO_IN_JSON.get(self.name, {})
        part = JSON_IN_FORM.get(self.name)
        content = {"data": {part: json.dumps(sent)}} if part else {"json": sent or None}
        return client.request(self.method, client.server.url + path, params=query, **content)

    def _key(self, word):
        if word == "files" and "/versions/" in self.path:
            return "inputs"
        return f"study {word}" if "/studies/" in self.path and word != "studies" else word


@pytest.fixture(scope="module")
def routes(sign_in_server):
    with Client(sign_in_server) as api:
        document = body(api.get(f"{sign_in_server.url}/openapi.json"))

    def json_ids(operation):
        content = operation.get("requestBody", {}).get("content", {}).get("application/json")
        schema = content and document["components"]["schemas"][content["schema"]["$ref"].split("/")[-1]]
        return [key for key in schema["properties"] if re.search("_ids?$", key)] if schema else []

    found = [
        Route(
            method.upper(), path, "project" in (p["name"] for p in its.get("parameters", [])), json_ids(its)
        )
        for path, operations in document["paths"].items()
        for method, its in operations.items()
    ]
    found = [each._replace(json_ids=["complex_id"]) if each.name in JSON_IN_FORM else each for each in found]
    assert {route.name for route in found} > OPEN | PERSONAL | ONLY_READING
    return [route for route in found if route.name not in OPEN]


@pytest.fixture(scope="module")
def of_projects(routes):
    return [route for route in routes if route.name not in PERSONAL]


@pytest.fixture(scope="module")
def known(filled_project):
    editor, ids = filled_project
    chart = body(editor.get(f"/runs/{ids['runs']}/charts"))[0]
    names = {"versions": 1, "inputs": "data/pit.csv", "files": "risk.csv", "charts": chart}
    names |= {"study files": "study.json", "study charts": "sensitivity", "study tables": "sensitivity"}
    return ids | names | {"members": editor.name, "examples": "copper-gold", "tokens": "any"}


def test_a_stranger_gets_nothing(sign_in_server, routes, known):
    for headers in ({}, {"authorization": "Bearer guess"}, {"cookie": "lodeplan_session=guess"}):
        with Client(sign_in_server) as stranger:
            stranger.headers.update(headers)
            assert [route.name for route in routes if route.call(stranger, known).status_code != 401] == []


def test_another_projects_member_cannot_tell_its_ids_from_wrong_ones(
    new_user, filled_project, of_projects, known
):
    outsider, wrong = new_user(), known | dict.fromkeys(filled_project[1], "0" * 32)
    for route in of_projects:
        answer = route.call(outsider, known)
        assert answer.status_code == (422 if route.json_ids and "{" not in route.path else 404), route.name
        assert answer.content == route.call(outsider, wrong).content, route.name
    for kind in ("block-models", "complexes", "runs", "studies", f"runs?complex_id={known['complexes']}"):
        assert body(outsider.get(f"/{kind}"))["total"] == 0
    assert [project["name"] for project in body(outsider.get("/projects"))["items"]] == [outsider.name]


def test_a_viewer_reads_all_and_changes_nothing(new_user, filled_project, of_projects, known):
    editor, viewer = filled_project[0], new_user()
    body(editor.put(f"/projects/{known['projects']}/members/{viewer.name}", json={"role": "view"}))
    for route in of_projects:
        answer = route.call(viewer, known)
        if route.method == "GET":
            assert answer.status_code == 200, route.name
            assert answer.headers["cache-control"] == "no-store"
        elif route.name in ONLY_READING:
            assert answer.status_code in (200, 422), route.name
        else:
            assert answer.status_code == 403 and "view this project" in answer.text, route.name
    assert body(viewer.get("/runs", params={"complex_id": known["complexes"]}))["total"]
    assert viewer.delete(f"/projects/{known['projects']}/members/{viewer.name}").status_code == 204
    assert viewer.get(f"/runs/{known['runs']}").status_code == 404


@pytest.mark.skipif(psutil.MACOS, reason="lists the libraries that a process has loaded")
def test_no_route_loads_numba_into_the_server(sign_in_server, filled_project, routes, known):
    """Nor does its worker, which has solved a run and a study."""

    def has_numba(process):
        return any("numba" in Path(library.path).parts for library in process.memory_maps())

    editor = filled_project[0]
    for route in routes:
        if route.method == "GET":
            assert route.call(editor, known).status_code == 200, route.name
    body(
        editor.post("/drafts/review", json={"text": DEFINITION, "edits": [{"keys": ["periods"], "value": 4}]})
    )
    for route in ("costs", "checks"):
        body(editor.post(f"/complexes/{known['complexes']}/{route}", data={"text": DEFINITION}))
    assert any(map(has_numba, editor.children()))
    assert not has_numba(psutil.Process(sign_in_server.process.pid))


def test_a_cookie_alone_changes_nothing(new_user, routes, known):
    user, writing = new_user(), [route for route in routes if route.method != "GET"]
    for token in ("", new_user().headers["X-CSRF-Token"]):
        user.headers["X-CSRF-Token"] = token
        for route in writing:
            assert "X-CSRF-Token" in body(route.call(user, known), 403)["detail"], route.name


def test_a_block_model_stays_in_its_project(new_user, filled_project):
    editor, ids = filled_project
    for user in (new_user(), editor):  # the editor too, whose default project is another
        answer = user.upload(files=(), block_models=json.dumps({"pit.csv": ids["block-models"]}))
        assert places(answer) == [("", None, "block_models.pit.csv")]


def test_plans_and_keys_stay_with_their_owners(new_user, filled_project):
    (editor, ids), outsider = filled_project, new_user()
    keyed = []
    for user in (outsider, editor):  # the editor too, whose default project is another
        own = {"complex_id": user.add_complex()}
        varied = {"kind": "sensitivity", "parameter": "discount_rate", "values": [0.2]}
        for path, place, more in (
            ("runs", "start_from", {}),
            ("runs", "evaluate", {}),
            ("studies", "plan", varied),
        ):
            foreign, wrong = (
                user.post(f"/{path}", json=own | more | {place: id}) for id in (ids["runs"], "0")
            )
            assert places(foreign) == [("", None, place)] and foreign.content == wrong.content
        keyed.append(body(user.post("/runs", json=own, headers={"Idempotency-Key": "same"}), 202)["id"])
        body(user.post(f"/runs/{keyed[-1]}/cancel"), 202)
    assert keyed[0] != keyed[1]


def test_a_project_always_has_an_editor(new_user):
    one, other = new_user(), new_user()
    [default] = body(one.get("/projects"))["items"]
    shared = body(one.post("/projects", json={"name": " Shared "}), 201)
    assert (shared["name"], shared["role"], shared["default"]) == ("Shared", "edit", False)

    def give(project, user, role):
        return one.put(f"/projects/{project['id']}/members/{user.name}", json={"role": role}).status_code

    assert (give(shared, other, "view"), give(shared, one, "view")) == (200, 409)
    assert one.delete(f"/projects/{shared['id']}/members/{one.name}").status_code == 409
    assert (give(shared, other, "edit"), give(shared, one, "view"), give(shared, one, "edit")) == (
        200,
        200,
        403,
    )
    assert (give(default, other, "edit"), give(default, one, "view")) == (200, 409)
    assert other.delete(f"/projects/{default['id']}").status_code == 409
    assert (
        places(other.put(f"/projects/{shared['id']}/members/nobody", json={"role": "view"}))[0][2] == "name"
    )
    assert body(other.patch(f"/projects/{shared['id']}", json={"name": "Ours"}))["name"] == "Ours"
    assert other.delete(f"/projects/{shared['id']}").status_code == 204
