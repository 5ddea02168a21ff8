"""Stored databases and backups open whole, and the routes keep their shapes."""

import io
import json
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from lodeplan_backend.access import accounts
from lodeplan_backend.api.app import create_app
from lodeplan_backend.ops import backup
from lodeplan_backend.ops.startup import new_service, open_database
from lodeplan_backend.settings import Settings
from lodeplan_migrations import upgrade
from tests.release.fixtures import RELEASES, STORED, answer, as_then, unpack
from tests.release.openapi import REQUIRES, in_brief
from tests.servers import Server, Worker
from tests.service.client import PASSWORD, Client, body

each_database = pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def assert_whole(service, folder):
    stored = json.loads((folder / "answers.json").read_text())
    with TestClient(create_app(service, (), sign_in=True), base_url="http://localhost/api/v1") as api:
        if "token" in stored:
            assert api.get("/runs", headers={"authorization": f"Bearer {stored['token']}"}).status_code == 200
        else:  # work from before sign-in is the first account's
            with service.sessions() as session:
                accounts.add(session, "ana", PASSWORD)
        body(api.post("/session", json={"name": "ana", "password": PASSWORD}), 201)
        for path, then in stored["answers"].items():
            assert as_then(answer(api, path), then) == then, path
        for project in body(api.get("/projects"))["items"]:
            for run in body(api.get("/runs", params={"project": project["id"]}))["items"]:
                version = f"/complexes/{run['complex_id']}/versions/{run['complex_version']}"
                assert api.get(f"{version}/definition").text.startswith("format: 1")
                assert api.get(f"{version}/files/data/pit.csv").text.startswith("x,y,z")


@each_database
def test_a_stored_database_opens_whole(folder, tmp_path):
    with closing(new_service(unpack(folder, tmp_path / "old"))) as service:
        assert upgrade(service.engine)[0] == folder.name[:4]
        assert_whole(service, folder)


@each_database
def test_its_backup_is_restored_through_the_migrations(folder, service, tmp_path):
    if folder in RELEASES:
        content = (folder / "lodeplan.backup").read_bytes()
    else:
        with open_database(unpack(folder, tmp_path / "old")) as old:
            backup.write(old, made := io.BytesIO())
        content = made.getvalue()
    backup.restore(service.engine, io.BytesIO(content), "old")
    assert_whole(service, folder)


@each_release
def test_a_worker_finishes_an_interrupted_run_from_its_checkpoint(folder, tmp_path):
    id, data = json.loads((folder / "answers.json").read_text())["interrupted"], tmp_path / "data"
    unpack(folder, data)
    with Server(data, "--host", "127.0.0.1", "--no-worker") as server, Client(server) as api:
        before = api.run(id)
        with Worker(data):
            run = api.ended(id)
    assert (before["status"], run["status"]) == ("queued", "succeeded"), run["error"]
    assert run["resumed"] == run["summary"]["method_details"]["resumed"] == 1
    assert run["curve"][0] == before["curve"][0]
    assert run["best_objective"] > 0.99 * before["curve"][-1][1]


@each_release
def test_the_routes_take_and_give_all_that_they_did(folder, tmp_path):
    with closing(new_service(Settings(data=tmp_path, database_url=None))) as service:
        today = in_brief(create_app(service, (), sign_in=False).openapi())
    for owner, facts in json.loads((folder / "openapi.json").read_text()).items():
        then, now = set(facts), today.get(owner, set())
        assert [fact for fact in then - now if not fact.startswith(REQUIRES)] == [], f"{owner} has lost these"
        assert [fact for fact in now - then if fact.startswith(REQUIRES)] == [], f"{owner} asks for more"
