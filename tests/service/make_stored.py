"""Adds a small database of this version to stored/, with what the API says of it.

Run it when a release has a new migration, and commit both files: python -m tests.service.make_stored
"""

import gzip
import hashlib
import json
import tempfile
from pathlib import Path

from sqlalchemy import delete, select

from lodeplan_backend.settings import Settings
from lodeplan_backend.storage.tables import Blob, RunFile
from lodeplan_migrations import step_of
from tests.servers import Server
from tests.service.client import DEFINITION, Client, add_account, body, database_of

STORED = Path(__file__).with_name("stored")
STEPS = sorted(path.stem for path in STORED.glob("*.json"))
LARGEST_RESULT = 10_000  # bytes; the rest are dropped, to keep the repository small


def unpack(step, data):
    data.mkdir()
    (data / "lodeplan.db").write_bytes(gzip.decompress((STORED / f"{step}.db.gz").read_bytes()))
    return Settings(data=data, database_url=None)


def answer(api, path):
    """What is compared: JSON as it is, and a file by its hash."""
    response = api.get(path)
    assert response.status_code == 200, f"{path}: {response.text}"
    is_file = "/files/" in path or "/charts/" in path or path.endswith("/definition")
    return hashlib.sha256(response.content).hexdigest() if is_file else response.json()


def paths(api, ids):
    project, complex, run = ids["projects"], f"/complexes/{ids['complexes']}", f"/runs/{ids['runs']}"
    study = f"/studies/{ids['studies']}"
    yield from (f"/{kind}?project={project}" for kind in ("block-models", "complexes", "runs", "studies"))
    yield from ("/projects", f"/projects/{project}/members", f"{complex}/versions", f"{run}/files")
    yield from (
        f"{complex}/versions/{n}/{path}" for n in (1, 2) for path in ("definition", "files/data/pit.csv")
    )
    for job in (run, study):
        yield from (f"{job}/files/{file['name']}" for file in answer(api, f"{job}/files"))
        yield from (f"{job}/charts/{name}" for name in answer(api, f"{job}/charts"))
    yield from (f"{study}/tables/{name}" for name in answer(api, f"{study}/tables"))


def make(data):
    server = Server(data, require_sign_in=True)
    for name in ("ana", "bo"):
        add_account(server, name)
    with server, Client(server) as api:
        ids = api.sign_in("ana").fill_project()
        body(api.put(f"/projects/{ids['projects']}/members/bo", json={"role": "view"}))
        body(
            api.post(f"/complexes/{ids['complexes']}/versions", data={"definition": DEFINITION + "# 2\n"}),
            201,
        )
        body(api.post(f"/runs/{api.submit(ids['complexes'])}/cancel"), 202)
        token = body(api.post("/tokens", json={"name": "opens only this test database"}), 201)["token"]
    with database_of(server) as session:
        session.execute(
            delete(RunFile).where(RunFile.blob_id.in_(select(Blob.id).where(Blob.size > LARGEST_RESULT)))
        )
        step = step_of(session.connection())
        session.commit()
    with server, Client(server) as api:  # starting sweeps their blobs away
        answers = {path: answer(api, path) for path in paths(api.sign_in("ana"), ids)}
    with (STORED / f"{step}.json").open("x") as file:  # an earlier one is never replaced
        json.dump({"token": token, "answers": answers}, file, indent=1)
    (STORED / f"{step}.db.gz").write_bytes(gzip.compress((data / "lodeplan.db").read_bytes()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make(Path(folder, "data"))
