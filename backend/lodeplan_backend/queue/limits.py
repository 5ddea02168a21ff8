"""How much of the workers one user may ask for."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.base.options import DEFAULT_SECONDS, Options
from lodeplan_backend.queue.turns import WAITING
from lodeplan_backend.refusals import TooMany
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage.tables import Job


def check_time(settings: Settings, options: Options) -> None:
    """How long iterations take is known only later, so the worker holds those to the limit."""
    if options.iterations is None and (options.seconds or DEFAULT_SECONDS) > settings.max_run_seconds:
        message = f"give at most {settings.max_run_seconds:,}, which LODEPLAN_MAX_RUN_SECONDS sets"
        raise InputError(Fault("", message, place="seconds"))


def check_queue(settings: Settings, session: Session, user_id: str | None, wanted: int) -> None:
    """Refuses unless the user may queue so many more runs. Without sign-in, all are one user."""
    limit = f"LODEPLAN_MAX_QUEUED_RUNS allows {settings.max_queued_runs:,}"
    if wanted > settings.max_queued_runs:
        raise InputError(Fault("", f"this comes to {wanted:,} runs, and {limit} in the queue", place="body"))
    queued = session.execute(select(func.count(Job.id)).where(WAITING, Job.user_id == user_id)).scalar_one()
    if queued + wanted > settings.max_queued_runs:
        message = (
            f"You have {counted(queued, 'run')} queued and ask for {wanted:,} more, but {limit}. "
            "Wait for some to start, or cancel some."
        )
        raise TooMany(message, retry_seconds=60)
