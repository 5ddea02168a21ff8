"""What every server and worker does in the background: take runs from dead workers, resend, tidy up."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import delete, select, update

from lodeplan_backend.queue.turns import send_lost
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.database import reclaim_space
from lodeplan_backend.storage.tables import DatabaseTime, Job, Worker
from lodeplan_worker import leases

LOOK_SECONDS = 1
LONGEST_GRACE_SECONDS = 10
TIDY_SECONDS = 60
SILENT_WORKERS_KEPT_SECONDS = 3600
log = logging.getLogger(__name__)


def clear_abandoned(service: Service) -> None:
    """For a process that knows itself to be the only one."""
    with service.sessions.begin() as session:
        session.execute(delete(Worker))
    leases.reap(service)


@contextmanager
def taking_care(service: Service) -> Iterator[None]:
    with (
        repeating(service, Reaper(service).look, LOOK_SECONDS, "Leases cannot be checked"),
        repeating(service, lambda: send_lost(service), LOOK_SECONDS, "Runs cannot be sent to the workers"),
        repeating(service, lambda: _tidy(service), TIDY_SECONDS, "Unused files cannot be cleared"),
    ):
        yield


@contextmanager
def repeating(service: Service, task: Callable[[], None], seconds: float, failure: str) -> Iterator[None]:
    """Does the task in a thread, whatever it raises. The service stops at the end."""

    def repeat() -> None:
        failing = False
        while not service.stopping.is_set():
            try:
                task()
                failing = False
            except Exception as error:
                if not failing:  # one line for each outage
                    log.warning("%s: %s", failure, getattr(error, "orig", error))
                failing = True
            service.stopping.wait(seconds)

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        service.stopping.set()
        thread.join(3)


class Reaper:
    """Leases also lapse while the database is away or full, or a laptop sleeps, with no worker to blame.

    So after any break in its own watch, the reaper extends them, which gives workers time to renew.
    """

    def __init__(self, service: Service) -> None:
        self.service = service
        self.grace = min(service.settings.lease_seconds / 2, LONGEST_GRACE_SECONDS)
        self.looked_at = 0.0

    def look(self) -> None:
        looked_at, self.looked_at = self.looked_at, 0.0  # and so it stays if this look fails
        with self.service.sessions() as session:
            now = session.execute(select(DatabaseTime())).scalar_one()
        if now.timestamp() - looked_at > LOOK_SECONDS + self.grace:
            soon = DatabaseTime(self.grace)
            with self.service.short_transaction() as session:
                ending = update(Job).where(Job.status == "running", Job.lease_until < soon)
                session.execute(ending.values(lease_until=soon))
        else:
            leases.reap(self.service, Job.lease_until < now)
        self.looked_at = now.timestamp()


def _tidy(service: Service) -> None:
    service.inputs.prune()
    with service.sessions.begin() as session:
        session.execute(delete(Worker).where(Worker.alive_until < DatabaseTime(-SILENT_WORKERS_KEPT_SECONDS)))
    blobs.sweep(service.engine)
    reclaim_space(service.engine)  # a backup may have been in the way of a delete
