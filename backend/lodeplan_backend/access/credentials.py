"""Sessions and API tokens. Their secrets are long and random, so a quick hash is enough to keep them."""

import hashlib
import secrets
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from lodeplan_backend.storage.tables import Credential, User, now

SESSION_LIFE = timedelta(days=7)
USE_NOTED_EVERY = timedelta(minutes=10)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def csrf_token(session_secret: str) -> str:
    return digest(f"csrf {session_secret}")


def issue(session: Session, user: User, kind: str, name: str = "") -> tuple[Credential, str]:
    """A new credential, and its secret."""
    secret = f"lodeplan_{secrets.token_urlsafe(32)}"
    credential = Credential(user_id=user.id, kind=kind, name=name, digest=digest(secret))
    session.execute(delete(Credential).where(_expired()))
    # Someone who was signing in just as the password was changed must not outlast the change.
    unchanged = select(User.id).where(User.id == user.id, User.password_hash == user.password_hash)
    session.execute(unchanged.with_for_update(read=True)).one()
    session.add(credential)
    session.commit()
    return credential, secret


def look_up(session: Session, kind: str, secret: str) -> Credential | None:
    valid = (Credential.digest == digest(secret), Credential.kind == kind, ~_expired())
    found = session.scalar(select(Credential).where(*valid))
    if found and kind == "token" and (not found.last_used_at or found.last_used_at < now() - USE_NOTED_EVERY):
        try:
            session.execute(update(Credential).where(Credential.id == found.id).values(last_used_at=now()))
            session.commit()
        except OperationalError:  # a full database can still be read
            session.rollback()
            return session.scalar(select(Credential).where(*valid))
    return found


def _expired() -> ColumnElement[bool]:
    return (Credential.kind == "session") & (Credential.created_at < now() - SESSION_LIFE)
