"""What a caller may do: read in the projects that they view, and write in those that they edit."""

import re
from typing import TypeVar

from sqlalchemy.orm import Session

from lodeplan_backend.refusals import Forbidden, NotFound
from lodeplan_backend.storage.tables import FIRST_PROJECT, Member, Project, User, Work

Owned = TypeVar("Owned", bound=Work | Project)


class Access:
    """`user` is None where there is no sign-in, and all is allowed."""

    def __init__(self, session: Session, user: User | None, writing: bool) -> None:
        self.session = session
        self.user = user
        self.writing = writing

    @property
    def default_project_id(self) -> str:
        return self.user.default_project_id if self.user else FIRST_PROJECT

    def role(self, project_id: str) -> str | None:
        if not self.user:
            return "edit"
        member = self.session.get(Member, {"user_id": self.user.id, "project_id": project_id})
        return member.role if member else None

    def get(self, table: type[Owned], id: str, *, only_reading: bool = False) -> Owned | None:
        """None for another project's row, just as for a wrong id. Refuses a viewer who is writing."""
        row = self.session.get(table, id)
        if not row or not (role := self.role(row.project_id)):
            return None
        if role != "edit" and self.writing and not only_reading:
            raise Forbidden("You can view this project, but not change it. Ask one of its editors.")
        return row

    def find(self, table: type[Owned], id: str, *, only_reading: bool = False) -> Owned:
        """As `get`, but raises in place of giving None."""
        if row := self.get(table, id, only_reading=only_reading):
            return row
        noun = re.sub(r"\B(?=[A-Z])", " ", table.__name__).lower()
        raise NotFound(f"There is no such {noun}.")
