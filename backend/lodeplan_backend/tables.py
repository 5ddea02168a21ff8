"""The database, which holds everything. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, Double, ForeignKey, MetaData, Text, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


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


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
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


class BlockModel(HoldsBlob, Record):
    __tablename__ = "block_models"

    name: Mapped[str]
    report: Mapped[dict[str, Any]]  # from `lodeplan.inspect`

    blob: Mapped[Blob] = relationship(lazy="joined")


class Complex(HoldsBlob, Record):
    """It never changes. Its own blob is the definition."""

    __tablename__ = "complexes"

    name: Mapped[str]
    definition_name: Mapped[str]
    periods: Mapped[int]
    blocks: Mapped[int]
    scenarios: Mapped[int]
    warnings: Mapped[list[str]]

    blob: Mapped[Blob] = relationship()
    files: Mapped[list["ComplexFile"]] = relationship(cascade="all, delete", order_by="ComplexFile.name")


class NamedFile(HoldsBlob, Base):
    __abstract__ = True

    name: Mapped[str] = mapped_column(primary_key=True, sort_order=1)


class ComplexFile(NamedFile):
    """`name` is as the definition writes it. A file given by id shares its block model's blob."""

    __tablename__ = "complex_files"

    complex_id: Mapped[str] = mapped_column(ForeignKey("complexes.id"), primary_key=True)
    block_model_id: Mapped[str | None] = mapped_column(ForeignKey("block_models.id"), index=True)

    blob: Mapped[Blob] = relationship(lazy="joined")

    @property
    def size(self) -> int:
        return self.blob.size


class Run(Record):
    __tablename__ = "runs"

    complex_id: Mapped[str] = mapped_column(ForeignKey("complexes.id"), index=True)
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

    complex: Mapped[Complex] = relationship(lazy="joined")
    files: Mapped[list["RunFile"]] = relationship(cascade="all, delete", order_by="RunFile.position")

    @property
    def complex_name(self) -> str:
        return self.complex.name


class RunFile(NamedFile):
    __tablename__ = "run_files"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)  # "result" or "chart"
    position: Mapped[int]

    blob: Mapped[Blob] = relationship(lazy="joined")

    @property
    def size(self) -> int:
        return self.blob.size
