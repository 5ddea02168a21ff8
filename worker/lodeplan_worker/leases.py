"""Who may work on a job. Every change of its status here is one conditional update."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan.base.stopwatch import Stopwatch
from lodeplan_backend.queue.jobs import drop_checkpoints, ended
from lodeplan_backend.queue.turns import READY
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import DatabaseTime, Job, RunFile
from lodeplan_worker.progress import ProgressTracker

RENEWAL_SECONDS = 0.5
log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """The run was cancelled, or given to another worker."""


class Lease:
    """The right of one attempt to write to its run or study."""

    def __init__(self, service: Service, run: Job) -> None:
        self.service = service
        self.run = run
        self.progress = ProgressTracker(run.curve if run.checkpoint else [])
        self.stop_asked = run.stop_asked
        self._renew_at, self._failing = 0.0, False
        self._stopwatch, self._seconds = Stopwatch(), 0.0

    def tick(self) -> None:
        """As `renew`, and holds the work to the limit on its time, whatever the solver is stuck in."""
        self.renew()
        self._seconds += self._stopwatch.lap()
        limit, advice = self.service.settings.max_run_seconds, "Give fewer iterations, or give seconds."
        if self.run.options.get("iterations"):
            spent = self._seconds
        else:  # its seconds of search were held to the limit when it was submitted
            spent = self._seconds - max(self.progress.searched - (self.run.checkpoint or 0), 0)
            advice = "Use a smaller complex, or have the limit raised."
        if spent > limit:
            raise LodeplanError(
                f"The {self.run.type} passed the limit of {limit:,} s that LODEPLAN_MAX_RUN_SECONDS sets "
                f"(phase: {self.progress.latest.phase}). {advice}"
            )

    def renew(self) -> None:
        """Call this often. It renews the lease and saves the progress, or raises if the work must end."""
        self.service.tick()
        if time.monotonic() < self._renew_at:
            return
        try:
            if not self._write(self.progress.columns | {"lease_until": _expiry(self.service)}):
                raise LeaseLost
            self._failing = False
        except OperationalError as error:  # the search goes on while the database restarts
            if not self._failing:  # one line for each outage
                self._log(logging.WARNING, f"could not renew its lease: {error.orig}")
            self._failing = True
        self._renew_at = time.monotonic() + RENEWAL_SECONDS

    def save_checkpoint(self, seconds: float, blob_id: str) -> None:
        file = RunFile(run_id=self.run.id, kind="checkpoint", name="plan.zip", position=0, blob_id=blob_id)
        if not self._write(self.progress.columns | {"checkpoint": seconds}, files=[file]):
            raise LeaseLost

    def count_resumption(self) -> None:
        if not self._write({"resumed": self.run.resumed + 1}):
            raise LeaseLost

    def succeed(self, summary: dict[str, Any], files: Sequence[RunFile], **columns: Any) -> None:
        outcome = {"progress": 1.0, "best_objective": summary.get("objective"), "summary": summary}
        if not self._write(self.progress.columns | ended("succeeded") | outcome | columns, files=files):
            raise LeaseLost
        self._log(logging.INFO, "succeeded")

    def fail(self, error: str, *only_if: ColumnElement[bool]) -> None:
        if self._write(ended("failed") | {"error": error}, *only_if):
            self._log(logging.INFO, f"failed: {error}")

    def hand_back(self, *only_if: ColumnElement[bool], lost: int = 0) -> None:
        fresh: dict[str, Any] = {"lease_until": None, "attempts_lost": Job.attempts_lost + lost}
        if not self.run.part_count:  # a study has been running since its first run began
            fresh |= dict.fromkeys(("phase", "best_objective", "seconds_left", "started_at"))
            fresh |= {"status": "queued", "progress": 0.0}
        if self._write(fresh, *only_if):
            self._log(logging.INFO, "is queued again")

    def lose(self, cause: str, *only_if: ColumnElement[bool]) -> None:
        """After a crash: queue the run again, unless it has had all its attempts."""
        attempts = self.run.attempts_lost + 1
        self._log(logging.WARNING, f"lost an attempt. {cause}")
        if attempts < self.service.settings.max_attempts:
            self.hand_back(*only_if, lost=1)
        else:
            tried = f" The {self.run.type} was tried {attempts} times." if attempts > 1 else ""
            self.fail(cause + tried, *only_if)

    def _write(
        self, values: dict[str, Any], *only_if: ColumnElement[bool], files: Sequence[RunFile] = ()
    ) -> bool:
        held = (Job.id == self.run.id, Job.attempt == self.run.attempt, Job.lease_until.is_not(None))
        change = update(Job).where(*held, Job.status == "running", *only_if).values(values)
        with self.service.short_transaction() as session:
            if (stop_asked := session.scalar(change.returning(Job.stop_asked))) is None:
                return False
            outdated = drop_checkpoints(session, self.run.id) if "checkpoint" in values else []
            session.add_all(files)
        self.stop_asked = stop_asked
        if outdated:
            try:
                blobs.discard(self.service.engine, outdated)
            except OperationalError:
                self._log(logging.WARNING, "leaves an old checkpoint for a later sweep")
        return True

    def _log(self, level: int, event: str) -> None:
        log.log(level, "Run %s %s", self.run.id, event, extra={"run": self.run.id})


def claim(service: Service, id: str, only_if: ColumnElement[bool] = READY) -> Lease | None:
    """None unless the job is ready, so of any number of workers and messages only one gets it."""
    values = {
        "status": "running",
        "sent_at": None,
        "attempt": Job.attempt + 1,
        "phase": "starting",
        "started_at": func.coalesce(Job.started_at, DatabaseTime()),
        "lease_until": _expiry(service),
    }
    with service.short_transaction() as session:
        if not session.scalar(update(Job).where(Job.id == id, only_if).values(values).returning(Job.id)):
            # An older job of its user may be ready again. Then this one is sent anew in its turn.
            session.execute(update(Job).where(Job.id == id, READY).values(sent_at=None))
            return None
        job = session.get_one(Job, id)
    if job.parent_id:  # by itself: a cancel locks the two rows in the other order
        with suppress(OperationalError), service.short_transaction() as session:  # the next claim does it too
            whole = update(Job).where(Job.id == job.parent_id, Job.status == "queued")
            session.execute(whole.values(status="running", started_at=job.started_at))
    return Lease(service, job)


def reap(service: Service, *only_if: ColumnElement[bool]) -> None:
    """Take jobs from workers that are gone."""
    held = select(Job).where(Job.status == "running", Job.lease_until.is_not(None), *only_if)
    with service.sessions() as session:
        jobs = session.scalars(held).all()
    for job in jobs:
        Lease(service, job).lose("The worker stopped without warning.", *only_if)


def _expiry(service: Service) -> DatabaseTime:
    return DatabaseTime(service.settings.lease_seconds)
