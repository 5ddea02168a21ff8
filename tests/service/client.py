"""A small complex, and the steps that a planner takes with it over the API."""

import itertools
import json
import random
from contextlib import contextmanager

import httpx
import psutil
from sqlalchemy.orm import Session

from lodeplan_backend.access import accounts
from lodeplan_backend.ops.startup import open_database
from lodeplan_backend.settings import Settings
from lodeplan_migrations import upgrade
from tests.servers import wait_for

DEFINITION = """\
format: 1
name: Small "pit" <é>
periods: 3
discount_rate: 0.1
attributes: {cu: "%"}
mines:
  pit:
    block_model: data/pit.csv
    simulations: {optimize: 1-3, validate: 4-5}
    block_size: [10, 10, 10]
    slope: 45
    materials:
      rock: {groups: 3, to: [mill, dump]}
    cash: {mining: -2 * tonnes}
    targets:
      tonnes: {min: 1000, max: 80000, hard: true}
destinations:
  mill:
    cash: {copper: 6000 * cu_mass - 10 * tonnes}
    targets:
      tonnes: {max: 40000, over: 30}
  dump: {}
"""


def block_model():
    rng = random.Random(1)
    rows = ["x,y,z,tonnes,cu_1,cu_2,cu_3,cu_4,cu_5"]
    for cell in itertools.product(range(6), range(6), range(3)):
        grade = rng.random()
        grades = (round(grade * rng.uniform(0.7, 1.3), 3) for _ in range(5))
        rows.append(",".join(map(str, [*(10 * at + 5 for at in cell), 2700, *grades])))
    return "\n".join(rows) + "\n"


PIT = block_model()
PASSWORD = "correct horse é"


def write_complex(folder):
    (folder / "data").mkdir(parents=True)
    (folder / "data" / "pit.csv").write_text(PIT)
    (folder / "complex.yaml").write_text(DEFINITION, encoding="utf-8")
    return folder / "complex.yaml"


def body(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def places(response):
    """The file, line and place of each problem in a 422."""
    problems = body(response, 422)["problems"]
    assert all(
        set(problem) == {"file", "line", "place", "message"} and problem["message"] for problem in problems
    )
    return [(problem["file"], problem["line"], problem["place"]) for problem in problems]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def database_of(server):
    """A session, whether or not the server is running."""
    settings = Settings(data=server.data, database_url=server.settings.get("database_url"))
    with open_database(settings) as engine, Session(engine, expire_on_commit=False) as session:
        upgrade(engine)
        yield session


def add_account(server, name):
    with database_of(server) as session:
        accounts.add(session, name, PASSWORD)


class Client(httpx.Client):
    def __init__(self, server):
        limits = httpx.Limits(keepalive_expiry=1)  # well before the server closes an idle connection
        super().__init__(base_url=f"{server.url}/api/v1", timeout=300, limits=limits, trust_env=False)
        self.server = server

    def sign_in(self, name, password=PASSWORD):
        self.name = name
        session = body(self.post("/session", json={"name": name, "password": password}), 201)
        self.headers["X-CSRF-Token"] = session["csrf_token"]
        return self

    def fill_project(self):
        """A new project with one of everything. Gives each id under the name of its routes."""
        project = body(self.post("/projects", json={"name": "Nörth"}), 201)["id"]
        usual, self.params = self.params, {"project": project}
        model = body(self.post("/block-models", files={"file": ("pit.csv", PIT)}), 201)["id"]
        complex = self.add_complex(files=(), block_models=json.dumps({"pit.csv": model}))
        self.params = usual
        run = self.ended(self.submit(complex, seconds=0.2))
        assert run["status"] == "succeeded", run["error"]
        kept = {"parameter": "discount_rate", "values": [0.2], "plan": run["id"]}
        study = self.ended(self.study(complex, "sensitivity", **kept), "studies")
        assert study["status"] == "succeeded", study["error"]
        ids = {"projects": project, "block-models": model, "complexes": complex}
        return ids | {"runs": run["id"], "studies": study["id"]}

    def upload(self, definition=DEFINITION, files=(("pit.csv", PIT),), name="complex.yaml", **fields):
        parts = [("definition", (name, definition)), *(("files", file) for file in files)]
        return self.post("/complexes", files=parts, data=fields)

    def add_complex(self, *arguments, **keywords):
        return body(self.upload(*arguments, **keywords), 201)["id"]

    def submit(self, complex_id, **options):
        return body(self.post("/runs", json={"complex_id": complex_id, "threads": 1, **options}), 202)["id"]

    def study(self, complex_id, kind, **settings):
        asked = {"complex_id": complex_id, "kind": kind, "threads": 1, **settings}
        return body(self.post("/studies", json=asked), 202)["id"]

    def run(self, id, of="runs"):
        return body(self.get(f"/{of}/{id}"))

    def until(self, id, condition, of="runs"):
        """The run or study, once it meets `condition`."""

        def met():
            run = self.run(id, of)
            assert condition(run) or not run["finished_at"], run
            return condition(run) and run

        return wait_for(met)

    def ended(self, id, of="runs"):
        return self.until(id, lambda run: run["finished_at"], of)

    def solver(self, id, other_than=None):
        """The process that is solving the run, once there is one."""

        def found():
            self.until(id, lambda run: run["phase"] not in (None, "starting"))
            solver = self.server.solver(id)
            return solver != other_than and solver

        return wait_for(found)

    def children(self):
        everyone = psutil.process_iter(["ppid", "cmdline"])
        return [process for process in everyone if process.info["ppid"] == self.server.process.pid]

    def stored_blobs(self):
        with database_of(self.server) as session:
            return session.connection().exec_driver_sql("SELECT count(*) FROM blobs").scalar()
