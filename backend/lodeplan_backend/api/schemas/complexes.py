"""Block models and complexes."""

from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field

from lodeplan_backend.api.schemas.common import ResponseBody
from lodeplan_backend.storage.tables import Version

LAST_VERSION = 2**31 - 1


class BlockModelOut(ResponseBody):
    """These keys, and all that `lodeplan inspect --json` prints."""

    model_config = ConfigDict(extra="allow")

    id: str
    project_id: str
    name: str
    size: int = Field(description="In bytes")
    created_at: datetime


class FileOut(ResponseBody):
    name: str = Field(description="As the definition writes it, or a result's path: `validation/risk.csv`")
    size: int = Field(description="In bytes")


class ComplexOut(ResponseBody):
    """One version of a complex."""

    id: str = Field(description="The same in all its versions")
    project_id: str
    version: int = Field(description="Counted from 1")
    latest_version: int
    name: str
    periods: int
    blocks: int
    scenarios: int
    files: list[FileOut]
    warnings: list[str]
    created_at: datetime = Field(description="Of the complex")
    saved_at: datetime = Field(description="Of this version")

    @classmethod
    def of(cls, version: Version) -> Self:
        complex = version.complex
        return cls(
            id=complex.id,
            project_id=complex.project_id,
            version=version.number,
            latest_version=complex.latest_number,
            name=version.name,
            periods=version.periods,
            blocks=version.blocks,
            scenarios=version.scenarios,
            files=[FileOut.model_validate(file) for file in version.files],
            warnings=version.warnings,
            created_at=complex.created_at,
            saved_at=version.created_at,
        )


class ExampleOut(ResponseBody):
    name: str
    description: str
