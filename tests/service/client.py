"""A small complex, and the steps that a planner takes with it over the API."""

import itertools
import random

import httpx
import psutil

from lodeplan_backend.database import connect
from lodeplan_backend.settings import Settings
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


class Client(httpx.Client):
    def __init__(self, server):
        super().__init__(base_url=f"{server.url}/api/v1", timeout=300, trust_env=False)
        self.server = server

    def upload(self, definition=DEFINITION, files=(("pit.csv", PIT),), name="complex.yaml", **fields):
        parts = [("definition", (name, definition)), *(("files", file) for file in files)]
        return self.post("/complexes", files=parts, data=fields)

    def add_complex(self, *arguments, **keywords):
        return body(self.upload(*arguments, **keywords), 201)["id"]

    def submit(self, complex_id, **options):
        return body(self.post("/runs", json={"complex_id": complex_id, "threads": 1, **options}), 202)["id"]

    def run(self, id):
        return body(self.get(f"/runs/{id}"))

    def until(self, id, condition):
        """The run, once it meets `condition`."""

        def met():
            run = self.run(id)
            assert condition(run) or not run["finished_at"], run
            return condition(run) and run

        return wait_for(met)

    def ended(self, id):
        return self.until(id, lambda run: run["finished_at"])

    def solver(self, id, other_than=None):
        """The process that is solving the run, once there is one."""

        def found():
            self.until(id, lambda run: run["phase"] not in (None, "starting"))
            solvers = [
                p for p in self.children() if p != other_than and "spawn_main" in str(p.info["cmdline"])
            ]
            return solvers and solvers[0]

        return wait_for(found)

    def children(self):
        everyone = psutil.process_iter(["ppid", "cmdline"])
        return [process for process in everyone if process.info["ppid"] == self.server.process.pid]

    def stored_blobs(self):
        engine = connect(
            Settings(data=self.server.data, database_url=self.server.settings.get("database_url"))
        )
        with engine.connect() as connection:
            count = connection.exec_driver_sql("SELECT count(*) FROM blobs").scalar()
        engine.dispose()
        return count
