"""Stored files."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, declared_attr, mapped_column, relationship

from lodeplan_backend.tables.base import Base, now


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
