"""One attempt at a job: do its work, store what comes of it, or record why there is nothing."""

import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan_backend import child, disk
from lodeplan_backend.queue.jobs import announce_ready
from lodeplan_backend.service import Stopping
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Job, RunFile, Study
from lodeplan_worker.conclusion import conclude_study, keep_best_seed
from lodeplan_worker.leases import Lease, LeaseLost
from lodeplan_worker.outputs import Outputs
from lodeplan_worker.supervisor import solve_run

Value = TypeVar("Value")
RETRY_SECONDS = 600  # with a database that is away, before a finished search is given up
log = logging.getLogger(__name__)


def attempt(lease: Lease) -> None:
    log.info("Run %s has started", lease.run.id)
    try:
        _work(lease)
    except LeaseLost:
        log.info("Run %s was cancelled, or has gone to another worker", lease.run.id)
    except Stopping:
        lease.hand_back()
    except Exception as error:
        try:
            _retrying(lease.service.tick, _on_failure(lease, error))
        except (OperationalError, Stopping):
            log.error("Run %s could not be given up; its lease will lapse", lease.run.id)
    try:
        announce_ready(lease.service, Job.source_id == lease.run.id)
    except OperationalError:
        log.warning("The runs that wait for %s are left for an idle worker to find", lease.run.id)


def _work(lease: Lease) -> None:
    with lease.service.temporary_folder() as folder:
        if isinstance(lease.run, Study):
            outputs = conclude_study(lease, Path(folder))
        elif lease.run.part_count:
            return keep_best_seed(lease)
        else:
            outputs = solve_run(lease, Path(folder))
        _retrying(lease.renew, partial(_store, lease, outputs))


def _store(lease: Lease, outputs: Outputs) -> None:
    with blobs.storing(lease.service.engine, lease.renew) as store:
        ids = {path: store(path) for path in dict.fromkeys(outputs.files.values())}
        files = [
            RunFile(run_id=lease.run.id, kind=kind, name=name, position=position, blob_id=ids[path])
            for position, ((kind, name), path) in enumerate(outputs.files.items())
        ]
        lease.succeed(outputs.summary, files)


def _on_failure(lease: Lease, error: Exception) -> Callable[[], None]:
    """What may go better another time loses an attempt. All else fails the job."""
    match error:
        case child.ChildDied():
            return partial(lease.lose, f"The solver {error}.")
        case LodeplanError():
            cause = str(error)
        case MemoryError():
            cause = "The solver ran out of memory. Use fewer scenarios or threads, or a larger machine."
        case OSError() if disk.is_full(error):
            cause = "The worker's disk is full."
        case OperationalError() if disk.is_full(error):
            cause = (
                "The database is full, so the results could not be stored. Delete old runs, or give it room."
            )
        case OperationalError():
            log.error("Run %s: %s", lease.run.id, error.orig)
            return partial(lease.lose, "The database was out of reach or full.")
        case _:
            log.error("Run %s met a fault", lease.run.id, exc_info=error)
            cause = "Lodeplan met a fault of its own. The server's log has the details."
    return partial(lease.fail, cause)


def _retrying(tick: blobs.Tick, write: Callable[[], Value]) -> Value:
    deadline = time.monotonic() + RETRY_SECONDS
    while True:
        try:
            return write()
        except OperationalError as error:
            if disk.is_full(error) or time.monotonic() > deadline:
                raise
            log.warning("Waiting for the database: %s", error.orig)
        time.sleep(1)
        tick()
