"""One attempt at a job: do its work, store what comes of it, or record why there is nothing."""

import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan_backend import child, disk
from lodeplan_backend.service import Stopping
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import RunFile, Study
from lodeplan_worker import room
from lodeplan_worker.conclusion import conclude_study, keep_best_seed
from lodeplan_worker.leases import Lease, LeaseLost
from lodeplan_worker.outputs import Outputs
from lodeplan_worker.supervisor import solve_run

RETRIES = 600  # a second apart, with a database that is away, before a finished search is given up
log = logging.getLogger(__name__)


def attempt(lease: Lease) -> None:
    """Raises `room.Shortage` if it has handed the job back because this machine's disk is full."""
    log.info("Run %s has started", lease.run.id)
    try:
        _work(lease)
    except LeaseLost:
        log.info("Run %s was cancelled, or has gone to another worker", lease.run.id)
    except Stopping:
        lease.hand_back()
    except room.Shortage as shortage:
        if room.is_free(shortage.megabytes):  # so waiting would not help
            _give_up(lease, partial(lease.lose, f"A disk of the worker on {socket.gethostname()} is full."))
        else:
            _give_up(lease, lease.hand_back)
            raise
    except Exception as error:
        _give_up(lease, _on_failure(lease, error))


def _work(lease: Lease) -> None:
    if lease.run.part_count and not isinstance(lease.run, Study):
        return _retrying(lease, partial(keep_best_seed, lease))
    with room.folder_for(lease) as folder:
        outputs = conclude_study(lease, folder) if lease.run.part_count else solve_run(lease, folder)
        _retrying(lease, partial(_store, lease, outputs))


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
        case OperationalError() if disk.is_full(error):
            return lease.hand_back
        case OperationalError():
            log.error("Run %s: %s", lease.run.id, error.orig)
            return partial(lease.lose, "The database was out of reach or full.")
        case _:
            log.error("Run %s met a fault", lease.run.id, exc_info=error)
            cause = "Lodeplan met a fault of its own. The server's log has the details."
    return partial(lease.fail, cause)


def _give_up(lease: Lease, write: Callable[[], None]) -> None:
    try:
        with suppress(LeaseLost):
            _retrying(lease, write)
    except (OperationalError, Stopping):
        log.error("Run %s could not be given up; its lease will lapse", lease.run.id)


def _retrying(lease: Lease, write: Callable[[], None]) -> None:
    """A full database is waited for without end: another attempt would find no more room."""
    retries, pause = RETRIES, 1
    while True:
        try:
            return write()
        except OperationalError as error:
            if disk.is_full(error):
                pause = min(2 * pause, 10)  # each try fills what room there is, which a delete may need
                lease.progress.latest = lease.progress.latest._replace(
                    phase="waiting for room in the database"
                )
            elif (retries := retries - 1) < 0:
                raise
            log.warning("Waiting for the database: %s", error.orig)
        for _ in range(2 * pause):
            lease.service.stopping.wait(0.5)
            lease.renew()
