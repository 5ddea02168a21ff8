"""Who may work on a run. Every change of a run's status here is one conditional update."""

import logging
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.exc import OperationalError

from lodeplan.progress import Progress
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Run, RunFile, now

RENEWAL_SECONDS = 0.5
log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """The run was cancelled, or given to another worker."""


class Lease:
    """The right of one attempt to write to its run."""

    def __init__(self, service: Service, run: Run) -> None:
        self.service = service
        self.run = run
        self._shown = Progress("starting", 0.0, None)
        self._renew_at = 0.0

    def show(self, progress: Progress) -> None:
        self._shown = progress

    def keep(self) -> None:
        """Call this often. It renews the lease and saves the progress, or raises if the work must end."""
        self.service.tick()
        if time.monotonic() < self._renew_at:
            return
        shown = self._shown
        values = {"phase": shown.phase, "progress": shown.fraction, "best_objective": shown.objective}
        try:
            if not self._write(values | {"lease_until": _expiry(self.service)}):
                raise LeaseLost
        except OperationalError as error:  # the search goes on while the database restarts
            log.warning("Run %s could not renew its lease: %s", self.run.id, error.orig)
        self._renew_at = time.monotonic() + RENEWAL_SECONDS

    def succeed(self, summary: dict[str, Any], files: Sequence[RunFile]) -> None:
        outcome = {"progress": 1.0, "best_objective": summary["objective"], "summary": summary}
        if not self._write(_ended("succeeded") | outcome, files=files):
            raise LeaseLost
        log.info("Run %s succeeded", self.run.id)

    def fail(self, error: str, *only_if: ColumnElement[bool]) -> None:
        if self._write(_ended("failed") | {"error": error}, *only_if):
            log.info("Run %s failed: %s", self.run.id, error)

    def hand_back(self, *only_if: ColumnElement[bool], lost: int = 0) -> None:
        fresh = {
            "status": "queued",
            "phase": None,
            "progress": 0.0,
            "best_objective": None,
            "started_at": None,
        }
        if self._write(fresh | {"attempts_lost": Run.attempts_lost + lost}, *only_if):
            log.info("Run %s is queued again", self.run.id)

    def lose(self, cause: str, *only_if: ColumnElement[bool]) -> None:
        """After a crash: queue the run again, unless it has had all its attempts."""
        attempts = self.run.attempts_lost + 1
        log.warning("Run %s lost an attempt. %s", self.run.id, cause)
        if attempts < self.service.settings.max_attempts:
            self.hand_back(*only_if, lost=1)
        else:
            self.fail(cause + (f" The run was tried {attempts} times." if attempts > 1 else ""), *only_if)

    def _write(
        self, values: dict[str, Any], *only_if: ColumnElement[bool], files: Sequence[RunFile] = ()
    ) -> bool:
        ours = (Run.id == self.run.id, Run.attempt == self.run.attempt, Run.status == "running")
        with self.service.sessions.begin() as session:
            if written := session.scalar(update(Run).where(*ours, *only_if).values(values).returning(Run.id)):
                session.add_all(files)
        return bool(written)


def claim(service: Service, run_id: str) -> Lease | None:
    """None unless the run is queued, so a message that comes twice does no harm."""
    queued = update(Run).where(Run.id == run_id, Run.status == "queued")
    values = {"status": "running", "attempt": Run.attempt + 1, "phase": "starting", "started_at": now()}
    with service.sessions.begin() as session:
        claimed = session.scalar(queued.values(lease_until=_expiry(service), **values).returning(Run.id))
        return Lease(service, session.get_one(Run, run_id)) if claimed else None


def reap(service: Service, *only_if: ColumnElement[bool]) -> None:
    """Take running runs from workers that are gone."""
    with service.sessions() as session:
        runs = session.scalars(select(Run).where(Run.status == "running", *only_if)).all()
    for run in runs:
        Lease(service, run).lose("The worker stopped without warning.", *only_if)


def _expiry(service: Service) -> datetime:
    return now() + timedelta(seconds=service.settings.lease_seconds)


def _ended(status: str) -> dict[str, Any]:
    return {"status": status, "phase": None, "finished_at": now()}
