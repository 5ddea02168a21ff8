"""Runs, studies and their results."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from lodeplan_backend.tables.complexes import Version
from lodeplan_backend.tables.files import NamedFile
from lodeplan_backend.tables.people import User, Work

Curve = list[list[float]]  # each point: seconds of search, and the best objective by then


class Job(Work):
    """What a worker claims. One with parts waits for them to end, and its own work is to conclude."""

    __tablename__ = "runs"
    __mapper_args__ = {"polymorphic_on": "type"}  # noqa: RUF012

    type: Mapped[str]
    name: Mapped[str | None]
    complex_id: Mapped[str] = mapped_column(ForeignKey("complexes.id"), index=True)
    version_id: Mapped[str] = mapped_column(ForeignKey("versions.id"), index=True)
    user_id: Mapped[str | None] = mapped_column(ForeignKey("users.id", ondelete="SET NULL"), index=True)
    request_key: Mapped[str | None] = mapped_column(index=True, unique=True)  # a hash, with the user's id
    request_digest: Mapped[str | None]

    options: Mapped[dict[str, Any]]
    settings: Mapped[dict[str, Any] | None]  # the engine's JSON for a study, or for one of its runs
    plan: Mapped[dict[str, Any] | None]  # `use`, `name` and `hold`, if it is given a plan
    source_id: Mapped[str | None] = mapped_column(ForeignKey("runs.id"), index=True)  # the run with that plan
    parent_id: Mapped[str | None] = mapped_column(ForeignKey("runs.id"), index=True)
    part_count: Mapped[int] = mapped_column(default=0)

    status: Mapped[str] = mapped_column(default="queued", index=True)
    stop_asked: Mapped[bool] = mapped_column(default=False)
    progress: Mapped[float] = mapped_column(default=0.0)
    phase: Mapped[str | None]
    best_objective: Mapped[float | None]
    seconds_left: Mapped[float | None]
    curve: Mapped[Curve] = mapped_column(JSON, default=list)
    error: Mapped[str | None]
    summary: Mapped[dict[str, Any] | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]

    attempt: Mapped[int] = mapped_column(default=0)  # rises with each claim; only the latest may write
    attempts_lost: Mapped[int] = mapped_column(default=0)  # to crashes; an orderly stop is not one
    lease_until: Mapped[datetime | None]  # set only while a worker holds it
    checkpoint: Mapped[float | None]  # the seconds of search that its checkpoint file stands for
    resumed: Mapped[int] = mapped_column(default=0)  # attempts that began with a checkpoint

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


class Run(Job):
    """Its parts, if it has any, are its seeds."""

    __mapper_args__ = {"polymorphic_identity": "run"}  # noqa: RUF012


class Study(Job):
    __mapper_args__ = {"polymorphic_identity": "study"}  # noqa: RUF012


class RunFile(NamedFile):
    __tablename__ = "run_files"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    # "result", "chart", a study's "table", an uploaded "plan", or the "checkpoint"
    kind: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int]
