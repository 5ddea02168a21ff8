"""Checking a password, a few times only. The count is in the database, so all API processes share it."""

import math
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from lodeplan_backend.access import accounts
from lodeplan_backend.access.credentials import digest
from lodeplan_backend.refusals import TooMany
from lodeplan_backend.storage.database import lock
from lodeplan_backend.storage.tables import PasswordAttempt, User, now

WINDOW = timedelta(minutes=15)
# The first is the lowest, so that one address cannot shut an account's owner out of every other.
MOST_FOR_BOTH, MOST_FOR_NAME, MOST_FOR_ADDRESS = 5, 20, 50


def try_password(session: Session, name: str, password: str, address: str) -> User | None:
    """The account, if this is its password. Refuses after too many wrong ones."""
    attempt = PasswordAttempt(name_digest=digest(accounts.normalized(name)), address=address)
    same_name, same_address = (
        PasswordAttempt.name_digest == attempt.name_digest,
        PasswordAttempt.address == address,
    )
    lock(session, "guesses")
    session.execute(delete(PasswordAttempt).where(PasswordAttempt.created_at < now() - WINDOW))
    _refuse_past(session, MOST_FOR_BOTH, same_name & same_address)
    _refuse_past(session, MOST_FOR_NAME, same_name)
    _refuse_past(session, MOST_FOR_ADDRESS, same_address)
    session.add(attempt)  # before the check, or guesses sent together would all get through
    user = accounts.named(session, name)
    session.commit()
    if not accounts.has_password(user, password):
        return None
    session.execute(delete(PasswordAttempt).where(same_name, same_address))
    session.commit()
    return user


def _refuse_past(session: Session, most: int, alike: ColumnElement[bool]) -> None:
    newest_first = select(PasswordAttempt.created_at).where(alike).order_by(PasswordAttempt.created_at.desc())
    if made := session.scalar(newest_first.offset(most - 1).limit(1)):
        session.rollback()
        seconds = max(1, math.ceil((made + WINDOW - now()).total_seconds()))
        message = f"There have been too many wrong passwords. Try again in {math.ceil(seconds / 60)} min."
        raise TooMany(message, retry_seconds=seconds)
