"""Accounts, and the projects in which they work."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from lodeplan_backend.tables.base import Base, Record

FIRST_PROJECT = "default"  # the id of the project that every database has, and the default without sign-in


class Project(Record):
    __tablename__ = "projects"

    name: Mapped[str]

    @property
    def project_id(self) -> str:
        return self.id


class Work(Record):
    """What belongs to a project, and only its members may see."""

    __abstract__ = True

    project_id: Mapped[str] = mapped_column(ForeignKey("projects.id"), index=True)


class User(Record):
    __tablename__ = "users"

    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    default_project_id: Mapped[str] = mapped_column(ForeignKey("projects.id"))  # they always edit it


class Member(Base):
    __tablename__ = "members"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), primary_key=True)
    project_id: Mapped[str] = mapped_column(ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True)
    role: Mapped[str]  # "view" or "edit"

    user: Mapped[User] = relationship(lazy="joined")

    @property
    def name(self) -> str:
        return self.user.name


class Credential(Record):
    """A browser's session or an API token. Only a hash of its secret is kept."""

    __tablename__ = "credentials"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    kind: Mapped[str]  # "session" or "token"
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    last_used_at: Mapped[datetime | None]

    user: Mapped[User] = relationship(lazy="joined")


class Guess(Record):
    """A password that was wrong, or is still being checked."""

    __tablename__ = "guesses"

    name_digest: Mapped[str]  # people type passwords into the field for the name
    address: Mapped[str]
