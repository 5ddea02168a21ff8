"""How much of the workers one user may ask for."""

from fastapi import HTTPException
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from lodeplan.errors import Fault, InputError
from lodeplan.options import DEFAULT_SECONDS, Options
from lodeplan_backend.database import lock
from lodeplan_backend.settings import Settings
from lodeplan_backend.tables import Run


def check_time(settings: Settings, options: Options) -> None:
    """How long iterations take is known only later, so the worker holds those to the limit."""
    if options.iterations is None and (options.seconds or DEFAULT_SECONDS) > settings.max_run_seconds:
        message = f"give at most {settings.max_run_seconds:,}, which LODEPLAN_MAX_RUN_SECONDS sets"
        raise InputError(Fault("", message, place="seconds"))


def hold_place_in_queue(settings: Settings, session: Session, user_id: str | None) -> None:
    """Until the session commits. 429 if the user has none left. Without sign-in, all are one user."""
    lock(session, f"queue {user_id}")
    queued = select(func.count(Run.id)).where(Run.status == "queued", Run.user_id == user_id)
    if session.execute(queued).scalar_one() >= settings.max_queued_runs:
        session.rollback()
        message = (
            f"You have {settings.max_queued_runs:,} runs queued, as many as LODEPLAN_MAX_QUEUED_RUNS "
            "allows. Wait for one to start, or cancel one."
        )
        raise HTTPException(429, message, {"Retry-After": "60"})
