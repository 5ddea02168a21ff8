"""Which workers are alive, and how much waits for them, as the database tells every server."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from lodeplan_backend.queueing import WAITING
from lodeplan_backend.schemas.workers import WorkerOut, WorkersOut
from lodeplan_backend.tables import Job, Worker, now


def any_worker_alive(session: Session) -> bool:
    return bool(session.scalar(select(Worker.id).where(Worker.alive_until > now()).limit(1)))


def overview(session: Session) -> WorkersOut:
    """With the runs of every project."""
    queued, oldest = session.execute(select(func.count(), func.min(Job.created_at)).where(WAITING)).one()
    held = select(func.count(Job.id)).where(Job.status == "running", Job.lease_until.is_not(None))
    return WorkersOut(
        workers=list(map(_show, session.scalars(select(Worker).order_by(Worker.created_at)))),
        queued=queued,
        running=session.execute(held).scalar_one(),
        longest_wait_seconds=max((now() - oldest).total_seconds(), 0) if oldest else 0,
    )


def _show(worker: Worker) -> WorkerOut:
    alive = worker.alive_until > now()
    return WorkerOut(
        id=worker.id,
        host=worker.host,
        version=worker.version,
        state=("busy" if worker.run_id else "idle") if alive else "silent",
        run_id=worker.run_id if alive else None,
        started_at=worker.created_at,
        seen_at=worker.seen_at,
    )
