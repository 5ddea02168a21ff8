"""Accounts and their passwords."""

import re
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError
from sqlalchemy import delete, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan_backend.access.members import LOCK, editors
from lodeplan_backend.storage.database import lock
from lodeplan_backend.storage.tables import FIRST_PROJECT, Credential, Member, Project, User

SHORTEST_PASSWORD, LONGEST_PASSWORD = 10, 1000
_hasher = PasswordHasher()


def normalized(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def named(session: Session, name: str) -> User | None:
    return session.scalar(select(User).where(User.name == normalized(name)))


def existing(session: Session, name: str) -> User:
    if user := named(session, name):
        return user
    raise InputError(Fault("", f"no account has the name {name!r}", place="name"))


def oldest(session: Session) -> User | None:
    return session.scalar(select(User).order_by(User.created_at).limit(1))


def everyone(session: Session) -> list[User]:
    return list(session.scalars(select(User).order_by(User.name)))


def projects_in_words(session: Session, user: User) -> str:
    roles = select(Project.name, Member.role).join(Member).where(Member.user_id == user.id)
    return ", ".join(
        f"{name} ({role})" for name, role in session.execute(roles.order_by(func.lower(Project.name)))
    )


def check_new_name(session: Session, name: str) -> None:
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", normalized(name)):
        message = "use at most 100 letters, digits and . _ - + @, starting with a letter or digit"
        raise InputError(Fault("", message, place="name"))
    if named(session, name):
        raise InputError(Fault("", f"there is already an account called {name}", place="name"))


def add(session: Session, name: str, password: str) -> User:
    """The first account takes over the work done without sign-in. Each later one gets a new project."""
    password_hash = _hash(password)
    lock(session, LOCK)
    check_new_name(session, name)
    if oldest(session):
        default = Project(name=normalized(name))
        session.add(default)
        projects = [default]
    else:
        default = session.get_one(Project, FIRST_PROJECT)
        projects = list(session.scalars(select(Project)))
    session.flush()
    user = User(name=normalized(name), password_hash=password_hash, default_project_id=default.id)
    session.add_all(Member(user=user, project_id=project.id, role="edit") for project in projects)
    session.commit()
    return user


def set_password(session: Session, user: User, password: str) -> None:
    """Whoever knew the old one may have made sessions and tokens, so they all end."""
    user.password_hash = _hash(password)
    session.flush()
    session.execute(delete(Credential).where(Credential.user_id == user.id))
    session.commit()


def has_password(user: User | None, password: str) -> bool:
    if not user:
        _hasher.hash(password)  # so that the time taken does not tell which names exist
        return False
    try:
        return _hasher.verify(user.password_hash, _typed(password))
    except VerifyMismatchError:
        return False


def remove(session: Session, user: User, heir: User | None) -> None:
    """Their work stays. `heir` takes the projects that nobody else edits, unless they are empty."""
    lock(session, LOCK)
    if heir is user:
        raise LodeplanError("the heir must be another account")
    theirs = select(Project).join(Member).where(Member.user_id == user.id)
    orphans = [project for project in session.scalars(theirs) if editors(session, project.id) == {user.id}]
    session.execute(delete(User).where(User.id == user.id))
    orphans = [project for project in orphans if not _delete_if_empty(session, project)]
    if heir:
        for project in orphans:
            session.merge(Member(user_id=heir.id, project_id=project.id, role="edit"))
    elif orphans and oldest(session):  # with no account left, the next is the first, and takes all
        names = ", ".join(sorted(project.name for project in orphans))
        raise LodeplanError(f"only {user.name} edits {names}; name who is to take over with --heir")
    session.commit()


def _delete_if_empty(session: Session, project: Project) -> bool:
    if project.id == FIRST_PROJECT:
        return False
    try:
        with session.begin_nested():
            session.execute(delete(Project).where(Project.id == project.id))
    except IntegrityError:
        return False
    return True


def _hash(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        message = f"use from {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters"
        raise InputError(Fault("", message, place="password"))
    return _hasher.hash(_typed(password))


def _typed(password: str) -> str:
    """Keyboards differ in how they make an accented letter."""
    return unicodedata.normalize("NFKC", password)
