"""Block models, and complexes with their versions."""

from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from lodeplan_backend.tables.base import Record
from lodeplan_backend.tables.files import HoldsBlob, NamedFile
from lodeplan_backend.tables.people import Work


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
