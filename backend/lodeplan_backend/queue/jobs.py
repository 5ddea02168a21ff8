"""How a user ends a job, or deletes it."""

import logging
from typing import Any

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from lodeplan_backend.queue.turns import UNFINISHED, send_next
from lodeplan_backend.refusals import Conflict
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import DatabaseTime, Job, RunFile, Study

BLOBS_AT_ONCE = 5000  # a statement takes only so many values
log = logging.getLogger(__name__)


def with_parts(job: Job) -> ColumnElement[bool]:
    return (Job.id == job.id) | (Job.parent_id == job.id)


def ended(status: str) -> dict[str, Any]:
    """The columns of a job that ends now."""
    unset = dict.fromkeys(("phase", "seconds_left", "sent_at", "lease_until", "checkpoint"))
    return unset | {"status": status, "finished_at": DatabaseTime()}


def cancel(service: Service, session: Session, job: Job) -> None:
    _cancel(service, session, job, with_parts(job))


def stop(service: Service, session: Session, job: Job) -> None:
    """End it early with what it has: a run's best plan so far, or a study's finished runs."""
    if job.status not in UNFINISHED:
        return
    if isinstance(job, Study):  # a search that is cut short has had no fair chance
        kept, lack = Job.status == "succeeded", "None of this study's runs has finished"
    else:
        kept = Job.status.in_(("running", "succeeded")) | Job.checkpoint.is_not(None)
        lack = "This run has not started"
    searches = with_parts(job) & (Job.part_count == 0)
    if not session.scalar(select(Job.id).where(searches, kept).limit(1)):
        raise Conflict(f"{lack}, so there is nothing to keep. Cancel it instead.")
    session.execute(update(Job).where(with_parts(job), Job.status.in_(UNFINISHED)).values(stop_asked=True))
    _cancel(service, session, job, searches & ~kept)


def _cancel(service: Service, session: Session, job: Job, which: ColumnElement[bool]) -> None:
    # The status is the flag: a worker that finds it changed kills its solver, and may store nothing.
    unfinished = update(Job).where(which, Job.status.in_(UNFINISHED))
    ids = session.scalars(unfinished.values(ended("cancelled")).returning(Job.id)).all()
    checkpoints = drop_checkpoints(session, *ids)
    session.commit()
    for id in ids:
        log.info("Run %s was cancelled", id, extra={"run": id})
    blobs.discard(service.engine, checkpoints)
    send_next(service)


def drop_checkpoints(session: Session, *run_ids: str) -> list[str]:
    """Gives their blobs, to discard after the commit."""
    files = delete(RunFile).where(RunFile.run_id.in_(run_ids), RunFile.kind == "checkpoint")
    return list(session.scalars(files.returning(RunFile.blob_id)))


def remove(service: Service, session: Session, job: Job) -> None:
    """With its parts, and their space is freed. Refuses while anything needs it."""
    if job.parent_id:
        whole = "study" if job.settings else "run"
        raise Conflict(f"This run is part of the {whole} {job.parent_id}. Delete that {whole}.")
    if job.status in UNFINISHED:
        raise Conflict(f"This {job.type} is {job.status}. Cancel it first.")
    ids = session.scalars(select(Job.id).where(with_parts(job))).all()
    users = Job.source_id.in_(ids)
    try:  # the foreign key decides, so that a run submitted at this very moment is safe too
        session.execute(update(Job).where(users, Job.status.not_in(UNFINISHED)).values(source_id=None))
        files = delete(RunFile).where(RunFile.run_id.in_(ids))
        blob_ids = list(set(session.scalars(files.returning(RunFile.blob_id))))
        session.execute(delete(Job).where(Job.id.in_(ids)))
        session.commit()
    except IntegrityError:
        session.rollback()
        needs = select(func.coalesce(Job.parent_id, Job.id)).where(users, Job.status.in_(UNFINISHED))
        user = session.get_one(Job, session.scalars(needs.limit(1)).one())
        message = f"The {user.type} {user.name or user.id} is {user.status}, and needs a plan from here."
        raise Conflict(f"{message} Wait for it to end, or cancel it.") from None
    for first in range(0, len(blob_ids), BLOBS_AT_ONCE):
        blobs.discard(service.engine, blob_ids[first : first + BLOBS_AT_ONCE])
    service.inputs.prune()
