"""Who is in a project. No change may leave one without an editor."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from lodeplan_backend.refusals import Conflict
from lodeplan_backend.storage.database import lock
from lodeplan_backend.storage.tables import Member, User

LOCK = "members"


def editors(session: Session, project_id: str) -> set[str]:
    ids = select(Member.user_id).where(Member.project_id == project_id, Member.role == "edit")
    return set(session.scalars(ids))


def set_role(session: Session, project_id: str, user: User, role: str | None) -> None:
    """None takes them out of the project."""
    lock(session, LOCK)
    if role != "edit" and user.default_project_id == project_id:
        raise Conflict(f"This is the default project of {user.name}, who therefore edits it.")
    if role != "edit" and editors(session, project_id) == {user.id}:
        raise Conflict(f"Only {user.name} edits this project. Make someone else an editor first.")
    session.execute(delete(Member).where(Member.project_id == project_id, Member.user_id == user.id))
    if role:
        session.add(Member(project_id=project_id, user_id=user.id, role=role))
    session.commit()
