"""One attempt at a run: fetch its inputs, solve it in a child process, and store the results."""

import errno
import logging
import time
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from sqlalchemy.exc import OperationalError

from lodeplan.errors import LodeplanError
from lodeplan_backend import blobs, child
from lodeplan_backend.cache import mark_used
from lodeplan_backend.names import definition_file
from lodeplan_backend.service import Stopping
from lodeplan_backend.tables import RunFile, Version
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
        if not (version := session.get(Version, run.version_id)):
            raise LeaseLost
        source, inputs = version.blob, version.files
    definition = folder / definition_file(version.definition_name)
    definition.write_bytes(b"".join(blobs.read(service.engine, source)))
    files = {file.name: service.inputs.fetch(file.blob, file.name, lease.keep) for file in inputs}
    tick = _while_solving(lease, files.values())
    solved = child.call(partial(solve, definition, files, run.options, folder), tick, lease.show)
    with blobs.storing(service.engine, lease.keep) as store:
        stored = [
            RunFile(run_id=run.id, kind=kind, name=name, position=position, blob_id=store(path))
            for position, ((kind, name), path) in enumerate(solved.files.items())
        ]
        lease.succeed(solved.summary, stored)


def _while_solving(lease: Lease, inputs: Collection[Path]) -> blobs.Tick:
    limit = lease.service.settings.max_run_seconds
    deadline = time.monotonic() + limit

    def tick() -> None:
        lease.keep()
        for path in inputs:  # a run may outlast the day for which the cache keeps them
            with suppress(FileNotFoundError):
                mark_used(path)
        # A run by seconds was held to the limit when it was submitted.
        if lease.run.options.get("iterations") and time.monotonic() > deadline:
            raise LodeplanError(
                f"The run passed the limit of {limit:,} s that LODEPLAN_MAX_RUN_SECONDS sets. "
                "Give fewer iterations, or give seconds."
            )

    return tick
