"""One attempt at a run: fetch its inputs, solve it in a child process, and store the results."""

import errno
import logging
from functools import partial
from pathlib import Path

from sqlalchemy.exc import OperationalError

from lodeplan.errors import LodeplanError
from lodeplan_backend import blobs, child
from lodeplan_backend.names import definition_file
from lodeplan_backend.service import Stopping
from lodeplan_backend.tables import Complex, RunFile
from lodeplan_worker.leases import Lease, LeaseLost
from lodeplan_worker.solving import solve

log = logging.getLogger(__name__)


def attempt(lease: Lease) -> None:
    log.info("Run %s has started", lease.run.id)
    try:
        with lease.service.folder() as folder:
            _solve_and_store(lease, Path(folder))
    except LeaseLost:
        log.info("Run %s was cancelled, or has gone to another worker", lease.run.id)
    except Stopping:
        lease.hand_back()
    except child.ChildDied as how:
        lease.lose(f"The solver {how}.")
    except LodeplanError as error:
        lease.fail(str(error))
    except MemoryError:
        lease.fail("The solver ran out of memory. Use fewer scenarios or threads, or a larger machine.")
    except OperationalError as error:
        log.error("Run %s: %s", lease.run.id, error.orig)
        lease.lose("The database was out of reach or full.")
    except Exception as error:
        log.exception("Run %s met a fault", lease.run.id)
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            lease.fail("The worker's disk is full.")
        else:
            lease.fail("Lodeplan met a fault of its own. The server's log has the details.")


def _solve_and_store(lease: Lease, folder: Path) -> None:
    service, run = lease.service, lease.run
    with service.sessions() as session:
        if not (complex := session.get(Complex, run.complex_id)):
            raise LeaseLost
        source, inputs = complex.blob, complex.files
    definition = folder / definition_file(complex.definition_name)
    definition.write_bytes(b"".join(blobs.read(service.engine, source)))
    files = {file.name: service.inputs.fetch(file.blob, file.name, lease.keep) for file in inputs}
    solved = child.call(partial(solve, definition, files, run.options, folder), lease.keep, lease.show)
    with blobs.storing(service.engine, lease.keep) as store:
        stored = [
            RunFile(run_id=run.id, kind=kind, name=name, position=position, blob_id=store(path))
            for position, ((kind, name), path) in enumerate(solved.files.items())
        ]
        lease.succeed(solved.summary, stored)
