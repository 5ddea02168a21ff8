"""A Celery worker that takes one run at a time, and a caretaker that sees that none is lost."""

import logging
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from celery.worker import state
from sqlalchemy import select

from lodeplan_backend import blobs, logs
from lodeplan_backend.broker import SOLVE_TASK, announce
from lodeplan_backend.database import give_back_space
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Run, now
from lodeplan_worker import leases
from lodeplan_worker.attempt import attempt

ROUND_SECONDS = 1
QUIET_SECONDS = 5  # an idle worker that hears nothing for so long looks at the runs table
TIDY_SECONDS = 60
log = logging.getLogger(__name__)


@contextmanager
def working(service: Service) -> Iterator[None]:
    """Work in the background. At the end, a run that is going is handed back to the queue."""
    worker = _Worker(service)
    threads = [threading.Thread(target=job, daemon=True) for job in (worker.consume, worker.take_care)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        service.stopping.set()
        state.should_stop = 0  # Celery's own flag, which holds an exit code
        if worker.busy.acquire(timeout=20):
            worker.busy.release()
        for thread in threads:
            thread.join(3)


class _Worker:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.busy = threading.Lock()
        self.current_run = ""
        self.look_at = 0.0
        self.tidy_at = 0.0
        # For a health check. Containers that share the folder differ in their host names.
        self.beat = Path(tempfile.gettempdir(), f"beat-{socket.gethostname()}")

    def consume(self) -> None:
        def solve_run(run_id: str) -> None:
            self._take(run_id)

        broker = self.service.broker
        quiet = {"without_heartbeat": True, "without_mingle": True, "without_gossip": True}
        try:
            broker.task(name=SOLVE_TASK, shared=False)(solve_run)
            broker.set_default()  # the pool's thread looks its task up there
            broker.WorkController(pool_cls="threads", concurrency=1, **quiet).start()
        finally:
            self.service.stopping.set()  # a server must not take runs that nothing will solve

    def take_care(self) -> None:
        while not self.service.stopping.is_set():
            try:
                self._round()
            except Exception as error:
                log.warning("The runs could not be looked after: %s", error)
                self.service.stopping.wait(QUIET_SECONDS)
            self.service.stopping.wait(ROUND_SECONDS)

    def _take(self, run_id: str) -> None:
        with self.busy:
            self.current_run = run_id
            try:
                # A run that has lost an attempt is queued again, and is still first in line.
                while not self.service.stopping.is_set() and (lease := leases.claim(self.service, run_id)):
                    with logs.about(lease.run.id):
                        attempt(lease)
            finally:
                self.current_run, self.look_at = "", time.monotonic() + QUIET_SECONDS

    def _round(self) -> None:
        # Our own run is spared: its lease also lapses while a laptop sleeps.
        leases.reap(self.service, Run.lease_until < now(), Run.id != self.current_run)
        self.beat.touch()
        if not self.current_run and time.monotonic() >= self.look_at:
            self.look_at = time.monotonic() + QUIET_SECONDS
            self._announce_queued()
        if time.monotonic() >= self.tidy_at:
            self.tidy_at = time.monotonic() + TIDY_SECONDS
            blobs.sweep(self.service.engine)
            self.service.inputs.prune()
            give_back_space(self.service.engine)  # a backup may have been in the way of a delete

    def _announce_queued(self) -> None:
        """Their messages are lost, or were used up by an earlier attempt."""
        with self.service.sessions() as session:
            queued = session.scalars(
                select(Run.id).where(Run.status == "queued").order_by(Run.created_at)
            ).all()
        for run_id in queued:
            if not announce(self.service.broker, run_id):
                break
