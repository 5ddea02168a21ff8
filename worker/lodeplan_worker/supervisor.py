"""The worker's side of solving a run: it fetches inputs, watches the solver, and keeps checkpoints."""

import logging
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from lodeplan.base.errors import LodeplanError
from lodeplan.base.options import Options
from lodeplan.io.plans.files import DECISION_FILES
from lodeplan_backend import child
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.cache import mark_used
from lodeplan_backend.storage.filenames import definition_file
from lodeplan_backend.storage.tables import Job, RunFile, Study, Version
from lodeplan_worker.child_tasks import run_solver
from lodeplan_worker.leases import Lease, LeaseLost
from lodeplan_worker.messages import Checkpoint, GivenPlan, SolveRequest, Started
from lodeplan_worker.outputs import Outputs
from lodeplan_worker.progress import ProgressUpdate

MEGABYTE = 10**6
log = logging.getLogger(__name__)


def solve_run(lease: Lease, folder: Path) -> Outputs:
    supervisor = _Supervisor(lease, _request(lease, folder))
    return child.call(partial(run_solver, supervisor.request), supervisor.tick, supervisor.receive)


def fetch(lease: Lease, file: RunFile | Version, path: Path) -> Path:
    return blobs.save(lease.service.engine, file.blob, path, lease.tick)


def _request(lease: Lease, folder: Path) -> SolveRequest:
    service, run = lease.service, lease.run
    with service.sessions() as session:
        if not (version := session.get(Version, run.version_id)):
            raise LeaseLost
        inputs, own = version.files, _files(session, run.id)
        decisions = _decisions(session, run)
    checkpoint = None
    for file in own:
        if file.kind == "checkpoint" and run.checkpoint:
            checkpoint = Checkpoint(fetch(lease, file, folder / "resumed.zip"), run.checkpoint)
            lease.count_resumption()
    paths = [fetch(lease, file, folder / "plan" / file.name).parent for file in decisions][:1] or [
        fetch(lease, file, folder / "plan" / str(file.position) / _safe_name(file.name))
        for file in own
        if file.kind == "plan"
    ]
    return SolveRequest(
        folder=folder,
        definition=fetch(lease, version, folder / definition_file(version.definition_name)),
        files={file.name: service.inputs.fetch(file.blob, file.name, lease.tick) for file in inputs},
        options=Options(**run.options),
        in_study=run.settings,
        plan=GivenPlan(**run.plan, paths=paths) if run.plan else None,
        checkpoint=checkpoint,
        resumed=run.resumed + bool(checkpoint),
        checkpoint_seconds=service.settings.checkpoint_seconds,
        is_study=isinstance(run, Study),
    )


def _files(session: Session, run_id: str) -> list[RunFile]:
    return list(session.scalars(select(RunFile).where(RunFile.run_id == run_id).order_by(RunFile.position)))


def _decisions(session: Session, run: Job) -> list[RunFile]:
    """Those of the earlier run whose plan it is given, if there is one."""
    if not (source := run.source_id and session.get(Job, run.source_id)):
        return []
    if source.status != "succeeded":
        raise LodeplanError(f"It needs the plan of {source.name}, which gave none.")
    return [
        file for file in _files(session, source.id) if file.kind == "result" and file.name in DECISION_FILES
    ]


def _safe_name(name: str) -> str:
    """Close to an upload's own name, since messages use it."""
    return re.sub(r"[^\w .()+,-]", "_", name)[-50:].strip(". ") or "schedule"


class _Supervisor:
    def __init__(self, lease: Lease, request: SolveRequest) -> None:
        self.lease, self.request = lease, request
        self.settings = lease.service.settings
        self.solver: psutil.Process | None = None

    def receive(self, message: ProgressUpdate | Checkpoint | Started) -> None:
        if isinstance(message, ProgressUpdate):
            self.lease.progress.record(message)
        elif isinstance(message, Checkpoint):
            self._save(message)
        else:
            with suppress(psutil.Error):  # it has died already, which `child.call` finds out
                self.solver = psutil.Process(message.pid)

    def tick(self) -> None:
        self.lease.tick()
        if self.lease.stop_asked:
            self.request.stop_file.touch()
        for path in self.request.files.values():  # a run may outlast the day for which the cache keeps them
            with suppress(FileNotFoundError):
                mark_used(path)
        self._check_memory()

    def _check_memory(self) -> None:
        # Resident memory, and no rlimit: threads and numba reserve far more addresses than they use.
        with suppress(psutil.Error):
            limit = self.settings.max_run_memory_mb
            if limit and self.solver and self.solver.memory_info().rss > limit * MEGABYTE:
                raise LodeplanError(
                    f"The run needed more memory than the {limit:,} MB that LODEPLAN_MAX_RUN_MEMORY_MB "
                    f"allows (phase: {self.lease.progress.latest.phase}). Use fewer scenarios or threads, "
                    "or larger blocks, or have the limit raised."
                )

    def _save(self, checkpoint: Checkpoint) -> None:
        try:
            with blobs.storing(self.lease.service.engine, self.lease.renew) as store:
                self.lease.save_checkpoint(checkpoint.seconds, store(checkpoint.path))
        except OperationalError as error:  # the search is worth more than its checkpoint
            log.warning("Run %s could not store a checkpoint: %s", self.lease.run.id, error.orig)
        with suppress(PermissionError):  # on Windows a virus scanner may hold it; it goes with its folder
            checkpoint.path.unlink()
