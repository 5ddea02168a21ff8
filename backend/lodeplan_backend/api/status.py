"""Runs, studies and workers as the API shows them. Many clients ask each second, so queries are few."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session, defer, lazyload

from lodeplan.base.options import DEFAULT_SECONDS
from lodeplan_backend.api.schemas.jobs import JobOut, PartOut, RunOut, StudyOut, WorkerOut, WorkersOut
from lodeplan_backend.api.titles import title_of
from lodeplan_backend.queue.turns import UNFINISHED, WAITING, UserQueue, place_in_queue, user_queues
from lodeplan_backend.storage.tables import DatabaseTime, Job, Study, Worker

PARTS_SHARE = 0.98  # of the progress bar; concluding has the rest
_AS_STORED = [name for name in JobOut.model_fields if hasattr(Job, name)]


class JobStatus:
    """For one request."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def of(self, job: Job) -> JobOut:
        return self.study(job) if isinstance(job, Study) else self.run(job)

    def run(self, run: Job) -> RunOut:
        parts = self._parts(run)
        found = [part for part in parts if part.best_objective is not None and _counts(part)]
        leader = max(found, key=lambda part: part.best_objective or 0, default=run)
        leader = run if run.status == "succeeded" else leader
        return RunOut.model_validate(
            self._shared(run, parts)
            | {
                "options": run.options,
                "seeds": run.part_count or 1,
                "plan": run.plan and run.plan | {"run_id": run.source_id},
                "best_objective": leader.best_objective,
                "curve": leader.curve,
                "resumed": leader.resumed,
                "study_id": run.parent_id if run.settings else None,
                "part_of": None if run.settings else run.parent_id,
            }
        )

    def study(self, study: Study) -> StudyOut:
        settings = study.settings or {}
        own = {"kind": settings["kind"], "settings": settings}
        return StudyOut.model_validate(self._shared(study, self._parts(study)) | own)

    @cached_property
    def _a_worker_is_well(self) -> bool:
        well = select(Worker.id).where(Worker.alive_until > DatabaseTime(), Worker.problem.is_(None))
        return bool(self.session.scalar(well.limit(1)))

    @cached_property
    def _queues(self) -> list[UserQueue]:
        return user_queues(self.session)

    def _parts(self, job: Job) -> Sequence[Job]:
        if not job.part_count:
            return []
        light = select(Job).options(defer(Job.summary), defer(Job.curve), lazyload("*"))
        return self.session.scalars(light.where(Job.parent_id == job.id).order_by(Job.created_at)).all()

    def _shared(self, job: Job, parts: Sequence[Job]) -> dict[str, Any]:
        unfinished = job.status in UNFINISHED
        shown = {name: getattr(job, name) for name in _AS_STORED} | {
            "title": title_of(job),
            "queue_place": place_in_queue(self.session, self._queues, job)
            if job.status == "queued"
            else None,
            "no_worker": unfinished and not self._a_worker_is_well,
            "stopping": unfinished and job.stop_asked,
            "runs": list(map(_part, parts)),
        }
        return shown | _of_parts(parts) if parts and job.status == "running" else shown


def current_status(session: Session, id: str) -> JobOut:
    """Of a job that the session has just changed."""
    session.expire_all()
    return JobStatus(session).of(session.get_one(Job, id))


def _counts(part: Job) -> bool:
    return part.status not in ("failed", "cancelled")


def _part(part: Job) -> PartOut:
    own = {"seed": part.options["seed"], "folder": part.settings and part.settings["name"]}
    stored = {name: getattr(part, name) for name in PartOut.model_fields if name not in own}
    return PartOut.model_validate(stored | own)


def _of_parts(parts: Sequence[Job]) -> dict[str, Any]:
    going = [part for part in parts if part.status in UNFINISHED]
    done = len(parts) - len(going)
    return {
        "progress": PARTS_SHARE * (done + sum(part.progress for part in going)) / len(parts),
        "phase": f"{done} of {len(parts)} runs done" if going else "concluding",
        "seconds_left": _seconds_left(going),
    }


def _seconds_left(going: Sequence[Job]) -> float | None:
    """If as many workers stay on it as are on it now."""
    left = [0.0]
    for part in going:
        if part.seconds_left is not None:
            left.append(part.seconds_left)
        elif part.plan and part.plan["use"] == "evaluate":  # a kept plan takes no search
            continue
        elif part.options["iterations"]:
            return None
        else:
            left.append((part.options["seconds"] or DEFAULT_SECONDS) - (part.checkpoint or 0))
    workers = sum(part.status == "running" for part in going)
    return max(*left, sum(left) / max(workers, 1))


def workers_overview(session: Session) -> WorkersOut:
    """With the runs of every project."""
    queued, oldest = session.execute(select(func.count(), func.min(Job.created_at)).where(WAITING)).one()
    held = select(func.count(Job.id)).where(Job.status == "running", Job.lease_until.is_not(None))
    moment = session.execute(select(DatabaseTime())).scalar_one()
    workers = session.scalars(select(Worker).order_by(Worker.created_at, Worker.id))
    return WorkersOut(
        workers=[_worker(worker, moment) for worker in workers],
        queued=queued,
        running=session.execute(held).scalar_one(),
        longest_wait_seconds=max((moment - oldest).total_seconds(), 0) if oldest else 0,
    )


def _worker(worker: Worker, moment: datetime) -> WorkerOut:
    alive = worker.alive_until > moment
    return WorkerOut(
        id=worker.id,
        host=worker.host,
        version=worker.version,
        state="silent" if not alive else "unwell" if worker.problem else "busy" if worker.run_id else "idle",
        problem=worker.problem if alive else None,
        run_id=worker.run_id if alive else None,
        started_at=worker.created_at,
        seen_at=worker.seen_at,
    )
