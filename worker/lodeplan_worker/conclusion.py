"""The work of a job whose parts have all ended: a study's conclusion, or the best of several seeds."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path, PurePosixPath

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from lodeplan.base.errors import PlanError
from lodeplan_backend import child
from lodeplan_backend.storage.tables import Job, RunFile
from lodeplan_worker.child_tasks import write_conclusion
from lodeplan_worker.leases import Lease
from lodeplan_worker.outputs import Outputs
from lodeplan_worker.supervisor import fetch

CONCLUDED_FROM = ("summary.json", "forecast.csv", "values.csv", "scenarios.csv", "risk.csv")


def keep_best_seed(lease: Lease) -> None:
    """On the optimization objective: choosing by validation would spoil it as a test."""
    parts = _parts(lease)
    if not (solved := [part for part in parts if part.status == "succeeded"]):
        reasons = dict.fromkeys(map(_failure_reason, parts))
        raise PlanError("\n".join([f"None of the {len(parts)} seeds gave a plan.", *reasons]))
    best = max(solved, key=lambda part: part.best_objective or 0.0)
    files = [
        RunFile(run_id=lease.run.id, kind=f.kind, name=f.name, position=f.position, blob_id=f.blob_id)
        for f in best.files
        if f.kind != "plan"
    ]
    lease.succeed(best.summary or {}, files, curve=best.curve, resumed=best.resumed)


def conclude_study(lease: Lease, folder: Path) -> Outputs:
    runs, folders, errors = [], {}, {}
    for part in _parts(lease):
        runs.append(run := part.settings or {})
        if part.status != "succeeded":
            errors[run["name"]] = _failure_reason(part)
            continue
        folders[run["name"]] = folder / "runs" / run["name"]
        for file in part.files:
            if file.kind == "result" and file.name.removeprefix("validation/") in CONCLUDED_FROM:
                fetch(lease, file, folders[run["name"]] / PurePosixPath(file.name))
    conclude = partial(write_conclusion, lease.run.settings or {}, runs, folders, errors, folder)
    return child.call(conclude, lease.tick)


def _parts(lease: Lease) -> Sequence[Job]:
    parts = select(Job).where(Job.parent_id == lease.run.id).order_by(Job.created_at)
    with lease.service.sessions() as session:
        return session.scalars(parts.options(selectinload(Job.files))).all()


def _failure_reason(part: Job) -> str:
    return part.error or "It was cancelled."
