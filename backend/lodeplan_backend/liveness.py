"""Whether there are workers to take runs."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from lodeplan_backend.tables import Worker, now


def any_worker_alive(session: Session) -> bool:
    return bool(session.scalar(select(Worker.id).where(Worker.alive_until > now()).limit(1)))
