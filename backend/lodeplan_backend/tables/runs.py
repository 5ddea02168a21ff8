"""Runs and their results."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from lodeplan_backend.tables.complexes import Version
from lodeplan_backend.tables.files import NamedFile
from lodeplan_backend.tables.people import User, Work


class Run(Work):
    __tablename__ = "runs"

    complex_id: Mapped[str] = mapped_column(ForeignKey("complexes.id"), index=True)
    version_id: Mapped[str] = mapped_column(ForeignKey("versions.id"), index=True)
    user_id: Mapped[str | None] = mapped_column(ForeignKey("users.id", ondelete="SET NULL"), index=True)
    options: Mapped[dict[str, Any]]
    status: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    phase: Mapped[str | None]
    best_objective: Mapped[float | None]
    error: Mapped[str | None]
    summary: Mapped[dict[str, Any] | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    attempt: Mapped[int] = mapped_column(default=0)  # rises with each claim; only the latest may write
    attempts_lost: Mapped[int] = mapped_column(default=0)  # to crashes; an orderly stop is not one
    lease_until: Mapped[datetime | None]

    version: Mapped[Version] = relationship(lazy="joined")
    user: Mapped[User | None] = relationship(lazy="joined")
    files: Mapped[list["RunFile"]] = relationship(cascade="all, delete", order_by="RunFile.position")

    @property
    def complex_name(self) -> str:
        return self.version.name

    @property
    def complex_version(self) -> int:
        return self.version.number

    @property
    def submitted_by(self) -> str | None:
        return self.user.name if self.user else None


class RunFile(NamedFile):
    __tablename__ = "run_files"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)  # "result" or "chart"
    position: Mapped[int]
