"""Which jobs go to the broker, and when.

A broker is first in, first out. For users to take turns, it holds only the next job of each.
"""

import logging
from typing import NamedTuple

from sqlalchemy import exists, func, select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session, aliased

from lodeplan_backend.queue import broker
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import DatabaseTime, Job

IN_TRANSIT_SECONDS = 2  # from marking a job as sent to the broker's having it, and from there to a claim
_other = aliased(Job)
UNFINISHED = ("queued", "running")
WAITING = (Job.status == "queued") & (Job.part_count == 0)  # for a worker to solve it
# Worked out afresh each time, so no job depends on being woken by a worker that may die.
READY = (
    Job.status.in_(UNFINISHED)
    & Job.lease_until.is_(None)
    & ~exists().where(_other.parent_id == Job.id, _other.status.in_(UNFINISHED))
    & ~exists().where(_other.id == Job.source_id, _other.status.in_(UNFINISHED))
)
# Each user's oldest. Without sign-in, all are one user.
NEXT = READY & Job.created_at.in_(
    select(func.min(Job.created_at)).where(READY).group_by(Job.user_id).correlate(None)
)
log = logging.getLogger(__name__)


def send_next(service: Service) -> None:
    """Call it after a change to what is ready. If it fails, the caretaker makes up for it."""
    try:
        _send_next(service)
    except (OperationalError, broker.Unreachable) as error:
        log.warning("The next runs are sent later: %s", getattr(error, "orig", error))


def send_lost(service: Service) -> None:
    """Send again what has left the broker, or never reached it, and has not been claimed."""
    overdue = Job.sent_at < DatabaseTime(-IN_TRANSIT_SECONDS)
    with service.sessions() as session:
        marked = select(Job.id, overdue).where(READY, Job.sent_at.is_not(None))
        sent = session.execute(marked.order_by(Job.sent_at.desc())).all()
    # A broker cannot say which messages it has, only how many. Those are the last that were sent.
    if sent and (lost := [id for id, late in sent[broker.length(service.broker) :] if late]):
        with service.short_transaction() as session:
            session.execute(update(Job).where(Job.id.in_(lost), overdue).values(sent_at=None))
    _send_next(service)


def _send_next(service: Service) -> None:
    unsent = NEXT & Job.sent_at.is_(None)
    with service.sessions() as session:
        ids = session.scalars(select(Job.id).where(unsent).order_by(Job.created_at)).all()
    for id in ids:
        mark = update(Job).where(Job.id == id, unsent).values(sent_at=DatabaseTime())
        with service.short_transaction() as session:
            is_ours = session.scalar(mark.returning(Job.id))  # other processes send too
        if is_ours:
            broker.send(service.broker, id)


class UserQueue(NamedTuple):
    user_id: str | None
    length: int


def user_queues(session: Session) -> list[UserQueue]:
    """How many runs each user has waiting, in the order of their turns."""
    lengths = select(Job.user_id, func.count()).where(WAITING).group_by(Job.user_id)
    in_turn = lengths.order_by(func.min(Job.sent_at).nulls_last(), func.min(Job.created_at))
    return [UserQueue(*row) for row in session.execute(in_turn)]


def place_in_queue(session: Session, queues: list[UserQueue], job: Job) -> int:
    """If nobody submits or cancels meanwhile. 1 is next."""
    older = (Job.user_id == job.user_id) & (Job.created_at < job.created_at)
    own = session.execute(select(func.count(Job.id)).where(WAITING, older)).scalar_one()
    place, rounds = own + 1, own + 1
    for queue in queues:
        if queue.user_id == job.user_id:
            rounds = own  # those after it in turn have one round less
        else:
            place += min(queue.length, rounds)
    return place
