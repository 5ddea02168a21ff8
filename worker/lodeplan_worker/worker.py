"""A Celery worker that takes one job at a time.

A message only wakes it. It also looks at the runs table, so no job waits on a message that was lost.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery.worker import state
from sqlalchemy.exc import OperationalError

from lodeplan_backend.ops import logs
from lodeplan_backend.queue.broker import SOLVE_TASK
from lodeplan_backend.queue.jobs import ready_ids
from lodeplan_backend.service import Service
from lodeplan_worker import leases
from lodeplan_worker.attempt import attempt
from lodeplan_worker.caretaker import repeating
from lodeplan_worker.heartbeat import Heartbeat

QUIET_SECONDS = 2  # between an idle worker's looks at the runs table
HAND_BACK_SECONDS = 20
log = logging.getLogger(__name__)


@contextmanager
def working(service: Service) -> Iterator[None]:
    """Work in the background. At the end, a run that is going is handed back to the queue."""
    worker, heartbeat = _Worker(service), Heartbeat(service)
    with heartbeat.beating(lambda: worker.current_run):
        consumer = threading.Thread(target=worker.consume, daemon=True)
        consumer.start()
        with repeating(service, worker.work, QUIET_SECONDS, "The queue cannot be read"):
            try:
                yield
            finally:
                service.stopping.set()
                state.should_stop = 0  # Celery's own flag, which holds an exit code
                if worker.busy.acquire(timeout=HAND_BACK_SECONDS):
                    worker.busy.release()
        consumer.join(3)


class _Worker:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.busy = threading.Lock()
        self.current_run: str | None = None

    def consume(self) -> None:
        def solve_run(run_id: str) -> None:
            try:
                self.work()
            except OperationalError as error:
                log.warning("Run %s waits for the database: %s", run_id, error.orig, extra={"run": run_id})

        broker = self.service.broker
        quiet = {"without_heartbeat": True, "without_mingle": True, "without_gossip": True}
        try:
            broker.task(name=SOLVE_TASK, shared=False)(solve_run)
            broker.set_default()  # the pool's thread looks its task up there
            broker.WorkController(pool_cls="threads", concurrency=1, **quiet).start()
        finally:
            self.service.stopping.set()  # a server must not take runs that nothing will solve

    def work(self) -> None:
        """Until nothing is ready. The oldest goes first, so a run that is queued again keeps its place."""
        with self.busy:
            while not self.service.stopping.is_set() and (lease := self._claim_oldest()):
                self.current_run = lease.run.id
                try:
                    with logs.about(lease.run.id):
                        attempt(lease)
                finally:
                    self.current_run = None

    def _claim_oldest(self) -> leases.Lease | None:
        with self.service.sessions() as session:
            ids = ready_ids(session)
        return next(filter(None, (leases.claim(self.service, id) for id in ids)), None)
