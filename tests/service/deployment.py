"""A server and a worker to do harm to, and the check that no run was the worse for it."""

import io
import itertools
import json
import re
import signal
import zipfile
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial

import psutil
import pytest
from sqlalchemy.orm import Session

from lodeplan_backend.ops.startup import open_database
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import database
from tests.servers import Server, Worker, wait_for
from tests.service.client import Client, body, write_complex

# With attempts to spare, since a loaded machine may let a short lease lapse by itself.
SETTINGS = {"lease_seconds": 4, "checkpoint_seconds": 0.5, "max_attempts": 20}


class Deployment(ExitStack):
    """On PostgreSQL each process has a folder of its own. A test leaves `api` and `worker` running."""

    def __init__(self, folder, referee, **stores):
        super().__init__()
        self.folder, self.stores = folder, stores
        self.referee = partial(referee, write_complex(folder / "complex"))
        self.processes, self.accepted, self.outcomes = [], [], {}
        self.clock_errors = itertools.cycle([-180, 180])

    def start_server(self):
        server = self._start(Server, "server", "--no-worker")
        self.api = self.enter_context(Client(server))

    def start_worker(self, *options, kind=Worker):
        """Their clocks are three minutes slow and fast by turns, which must make no difference."""
        name = f"worker-{len(self.processes)}"
        return self._start(kind, name, *options, test_clock_error=next(self.clock_errors))

    def open(self):
        self.opened = datetime.now(UTC)
        self.start_server()
        self.worker = self.start_worker()
        self.settings = Settings(data=self.worker.data, **self.stores)
        self.database = self.enter_context(open_database(self.settings))
        self.complex = self.api.add_complex()

    def submit(self, complex=None, **options):
        self.accepted.append(self.api.submit(complex or self.complex, **options or {"iterations": 1}))
        return self.accepted[-1]

    def searching(self):
        """A run that has a checkpoint, and goes on until it is told to `finish`."""
        run = self.submit(seconds=3600)
        wait_for(lambda: self.column(run, "checkpoint IS NOT NULL OR finished_at IS NOT NULL"))
        assert self.api.run(run)["finished_at"] is None
        return run

    def finish(self, run):
        body(self.api.post(f"/runs/{run}/stop"), 202)
        return self.succeeded(run)

    def succeeded(self, id):
        run = self.ended(id)
        assert run["status"] == "succeeded", run["error"]
        archive = zipfile.ZipFile(io.BytesIO(self.api.get(f"/runs/{id}/results.zip").content))
        archive.extractall(self.folder / id)
        listed = {file["name"]: file["size"] for file in body(self.api.get(f"/runs/{id}/files"))}
        assert listed == {entry.filename: entry.file_size for entry in archive.infolist()}
        assert archive.read("report.html").rstrip().endswith(b"</html>")
        assert json.loads(archive.read("summary.json")) == run["summary"]
        if run["resumed"]:  # the others were solved as in any test
            assert self.referee(self.folder / id)["objective"] == pytest.approx(run["best_objective"])
        return run

    def failed(self, id):
        """Gives its error."""
        run = self.ended(id)
        assert (run["status"], run["summary"]) == ("failed", None)
        assert self.api.get(f"/runs/{id}/files").status_code == 409
        return run["error"]

    def ended(self, id):
        self.outcomes[id] = self.api.ended(id)
        wait_for(lambda: self.logged(id, "succeeded|failed"))
        return self.outcomes[id]

    def logged(self, run, event):
        """How many lines in all the logs give this event of the run."""
        messages = (message for process in self.processes for message in process.messages(run))
        return sum(bool(re.match(f"Run {run} ({event})", message)) for message in messages)

    def column(self, run, name):
        return self.sql(f"SELECT {name} FROM runs WHERE id = '{run}'")

    def sql(self, statement):
        with self.database.begin() as connection:
            result = connection.exec_driver_sql(statement)
            return result.scalar() if result.returns_rows else None

    def freeze(self, worker):
        """Not within a write to SQLite, whose only lock all others would then wait for."""
        with Session(self.database) as session:
            database.lock(session, "any")
            worker.process.send_signal(signal.SIGSTOP)
            wait_for(lambda: psutil.Process(worker.process.pid).status() == psutil.STATUS_STOPPED)

    def check(self):
        """Each run so far has ended once and stayed so, and has left nothing behind."""
        for run in self.accepted:
            assert self.api.run(run) == self.outcomes.get(run)
            assert self.logged(run, "succeeded|failed") == 1
        assert body(self.api.get("/runs"))["total"] == len(self.accepted)
        assert not self.sql("SELECT count(*) FROM run_files WHERE kind = 'checkpoint'")
        for process in self.processes:
            assert not re.search("met a fault|Exception in|raised unexpected", process.log)

    def _start(self, kind, name, *options, **settings):
        data = self.folder / (name if self.stores else "shared")
        self.processes.append(self.enter_context(kind(data, *options, **self.stores, **SETTINGS, **settings)))
        return self.processes[-1]
