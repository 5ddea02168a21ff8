"""Has a release make the files that later versions must open. README.md has the steps.

The release runs in processes of its own, and is reached only by its command line, routes and database.
"""

import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import xlsxwriter

from tests.release.fixtures import answer
from tests.release.openapi import in_brief
from tests.servers import Server, environment, lodeplan, wait_for
from tests.service.client import DEFINITION, PASSWORD, PIT, Client, body

PACKAGES = ("engine", "migrations", "frontend", "backend", "worker", "cli")
LARGEST_RESULT = 10_000  # bytes; the database's other results are dropped, to keep the repository small


def write_block_models(folder):
    (folder / "data").mkdir()
    (folder / "data" / "pit.csv").write_text(PIT)
    (folder / "grid.csv").write_text("cu\n1\n2\n")
    with xlsxwriter.Workbook(folder / "pit.xlsx") as book:
        sheet = book.add_worksheet("Blocks")
        sheet.write_row(0, 0, ["x", "y", "z", "tonnes"])
        sheet.write_row(1, 0, [5, 5, 5, 2700])


def write_result(folder):
    with chdir(folder):
        lodeplan("solve", "complex.yaml", "--out", "result", "--iterations", 20000, "--threads", 1)
    (folder / "result" / "report.html").unlink()  # megabytes, nearly all of them Plotly


def write_database(folder, data):
    for name in ("ana", "bo"):
        lodeplan("user", "add", name, "--data", data, stdin=PASSWORD.encode())
    with Server(data, require_sign_in=True, checkpoint_seconds=3) as server, Client(server) as api:
        ids = api.sign_in("ana").fill_project()
        body(api.put(f"/projects/{ids['projects']}/members/bo", json={"role": "view"}))
        versions = f"/complexes/{ids['complexes']}/versions"
        body(api.post(versions, data={"definition": DEFINITION + "# 2\n"}), 201)
        body(api.post(f"/runs/{api.submit(ids['complexes'])}/cancel"), 202)
        token = body(api.post("/tokens", json={"name": "opens only this test database"}), 201)["token"]
        interrupted = api.submit(api.add_complex((folder / "complex.yaml").read_text()), seconds=5)
        wait_for(lambda: sql(data, "SELECT id FROM runs WHERE checkpoint IS NOT NULL"))
    large = f"SELECT id FROM blobs WHERE size > {LARGEST_RESULT}"
    sql(data, f"DELETE FROM run_files WHERE kind != 'checkpoint' AND blob_id IN ({large})")
    with Server(data, "--no-worker", require_sign_in=True) as server, Client(server) as api:
        assert api.sign_in("ana").run(interrupted)["status"] == "queued"
        answers = {path: answer(api, path) for path in paths(api, ids)}
        routes = in_brief(body(api.get(f"{server.url}/openapi.json")))
    write_json(folder / "answers.json", {"token": token, "interrupted": interrupted, "answers": answers})
    write_json(folder / "openapi.json", {owner: sorted(facts) for owner, facts in routes.items()})
    lodeplan("backup", folder / "lodeplan.backup", "--data", data)
    sql(data, "VACUUM")  # deleted rows, which name this machine, must not linger
    (folder / "lodeplan.db.gz").write_bytes(gzip.compress((data / "lodeplan.db").read_bytes()))


def paths(api, ids):
    project, complex, run = ids["projects"], f"/complexes/{ids['complexes']}", f"/runs/{ids['runs']}"
    study = f"/studies/{ids['studies']}"
    yield from (f"/{kind}?project={project}" for kind in ("block-models", "complexes", "runs", "studies"))
    yield from ("/runs", "/projects", f"/projects/{project}/members", f"{complex}/versions", f"{run}/files")
    yield from (
        f"{complex}/versions/{n}/{path}" for n in (1, 2) for path in ("definition", "files/data/pit.csv")
    )
    for job in (run, study):
        yield from (f"{job}/files/{file['name']}" for file in answer(api, f"{job}/files"))
        yield from (f"{job}/charts/{name}" for name in answer(api, f"{job}/charts"))
    yield from (f"{study}/tables/{name}" for name in answer(api, f"{study}/tables"))


def try_scripts(folder, copy):
    """Only what the release itself can run is a promise."""
    with chdir(shutil.copytree(folder, copy)):
        subprocess.run([sys.executable, "script.py"], env=environment(), check=True)
        for line in Path("commands.txt").read_text().splitlines():
            lodeplan(*line.split(), stdin=PASSWORD.encode())


def sql(data, statement):
    with closing(sqlite3.connect(data / "lodeplan.db", isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def write_json(path, value):
    path.write_text(json.dumps(value, indent=1) + "\n")


def make(checkout, folder):
    os.environ["PYTHONPATH"] = os.pathsep.join(str(checkout / package) for package in PACKAGES)
    used = subprocess.check_output([sys.executable, "-c", "import lodeplan; print(lodeplan.__file__)"])
    assert Path(used.decode()).is_relative_to(checkout), f"{checkout} holds no Lodeplan"
    write_block_models(folder)  # it fails if they are there: a release's files are never replaced
    write_result(folder)
    with tempfile.TemporaryDirectory() as scratch:
        write_database(folder, Path(scratch, "data"))
        try_scripts(folder, Path(scratch, "copy"))


if __name__ == "__main__":
    make(*(Path(argument).resolve() for argument in sys.argv[1:]))
