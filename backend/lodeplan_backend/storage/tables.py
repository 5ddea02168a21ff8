"""The database, which holds everything. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    literal,
    select,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, declared_attr, mapped_column, relationship
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


def now() -> datetime:
    return datetime.now(UTC)


class AnyText(TypeDecorator[str]):
    """Text from users, less the characters that a database refuses."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "?").encode(errors="replace").decode()


class Moment(TypeDecorator[datetime]):
    """A time in UTC, also from SQLite, which keeps no zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class DatabaseTime(FunctionElement[datetime]):
    """In SQL: so many seconds from now by the database's clock, the only one that all machines share."""

    type = Moment()
    inherit_cache = True

    def __init__(self, seconds: float = 0) -> None:
        super().__init__(literal(float(seconds), Double))


@compiles(DatabaseTime)
def _database_time(element: DatabaseTime, compiler: SQLCompiler, **options: Any) -> str:
    seconds = compiler.process(element.clauses, **options)
    if compiler.dialect.name == "sqlite":  # as SQLAlchemy writes a time, since they are compared as text
        return f"strftime('%Y-%m-%d %H:%M:%f000', 'now', {seconds} || ' seconds')"
    return f"(clock_timestamp() + make_interval(secs => {seconds}))"


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012
        str: AnyText,
        float: Double,
        datetime: Moment,
        dict[str, Any]: JSON(none_as_null=True),
        list[str]: JSON,
    }


class Record(Base):
    """What the API lists and finds by id."""

    __abstract__ = True

    id: Mapped[str] = mapped_column(primary_key=True, default=lambda: uuid4().hex, sort_order=-1)
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)


class Blob(Base):
    """A file's bytes. It is whole once another table refers to it."""

    __tablename__ = "blobs"

    id: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int] = mapped_column(BigInteger, default=0)
    sha256: Mapped[str] = mapped_column(default="")
    written_at: Mapped[datetime] = mapped_column(default=now)


class Chunk(Base):
    __tablename__ = "chunks"

    blob_id: Mapped[str] = mapped_column(ForeignKey("blobs.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]  # compressed with zlib


class HoldsBlob:
    blob_id: Mapped[str] = mapped_column(ForeignKey("blobs.id"), index=True)

    @declared_attr
    def blob(cls) -> Mapped[Blob]:
        return relationship(Blob, lazy="joined")

    @property
    def size(self) -> int:
        return self.blob.size


class NamedFile(HoldsBlob, Base):
    __abstract__ = True

    name: Mapped[str] = mapped_column(primary_key=True, sort_order=1)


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


class PasswordAttempt(Record):
    """A password that was wrong, or is still being checked."""

    __tablename__ = "guesses"

    name_digest: Mapped[str]  # people type passwords into the field for the name
    address: Mapped[str]


class BlockModel(HoldsBlob, Work):
    __tablename__ = "block_models"

    name: Mapped[str]
    report: Mapped[dict[str, Any]]  # from `lodeplan.inspect`


class Complex(Work):
    __tablename__ = "complexes"

    latest_number: Mapped[int]

    versions: Mapped[list["Version"]] = relationship(cascade="all, delete", back_populates="complex")
    latest: Mapped["Version"] = relationship(
        primaryjoin="(Version.complex_id == Complex.id) & (foreign(Version.number) == Complex.latest_number)",
        viewonly=True,
    )

    def find_version(self, session: Session, number: int | None) -> "Version | None":
        """Default: the latest."""
        wanted = {"complex_id": self.id, "number": number or self.latest_number}
        return session.scalar(select(Version).filter_by(**wanted))


class Version(HoldsBlob, Record):
    """A complex as it was once saved. It never changes. Its own blob is the definition."""

    __tablename__ = "versions"
    __table_args__ = (UniqueConstraint("complex_id", "number"),)

    complex_id: Mapped[str] = mapped_column(ForeignKey("complexes.id"))
    number: Mapped[int]
    name: Mapped[str]
    definition_name: Mapped[str]
    periods: Mapped[int]
    blocks: Mapped[int]
    scenarios: Mapped[int]
    warnings: Mapped[list[str]]

    complex: Mapped[Complex] = relationship(back_populates="versions")
    files: Mapped[list["VersionFile"]] = relationship(cascade="all, delete", order_by="VersionFile.name")

    @property
    def blob_ids(self) -> list[str]:
        return [self.blob_id, *(file.blob_id for file in self.files)]


class VersionFile(NamedFile):
    """`name` is as the definition writes it. Its blob may also be a block model's, or another version's."""

    __tablename__ = "version_files"

    version_id: Mapped[str] = mapped_column(ForeignKey("versions.id"), primary_key=True)
    block_model_id: Mapped[str | None] = mapped_column(ForeignKey("block_models.id"), index=True)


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
    curve: Mapped[list[list[float]]] = mapped_column(JSON, default=list)  # seconds and best objective
    error: Mapped[str | None]
    summary: Mapped[dict[str, Any] | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]

    sent_at: Mapped[datetime | None]  # set while the broker should have a message for it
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

    @property
    def stopped_early(self) -> bool:
        """Whether it succeeded with less than was asked for: a shorter search, or only some of its parts."""
        if not (self.status == "succeeded" and self.stop_asked):
            return False
        return bool(self.part_count or (self.summary or {}).get("stopped_early"))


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


class Worker(Record):
    __tablename__ = "workers"

    host: Mapped[str]
    version: Mapped[str]
    run_id: Mapped[str | None]  # no foreign key: a run may be cancelled and deleted before its worker knows
    problem: Mapped[str | None]  # why it takes no runs
    seen_at: Mapped[datetime]
    alive_until: Mapped[datetime]  # by its own length of lease, which a server need not share
