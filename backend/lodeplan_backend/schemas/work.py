"""Block models and complexes."""

from datetime import datetime

from pydantic import ConfigDict, Field

from lodeplan_backend.schemas.common import Answer

LAST_VERSION = 2**31 - 1


class BlockModelOut(Answer):
    """These keys, and all that `lodeplan inspect --json` prints."""

    model_config = ConfigDict(extra="allow")

    id: str
    project_id: str
    name: str
    size: int = Field(description="In bytes")
    created_at: datetime


class FileOut(Answer):
    name: str = Field(description="As the definition writes it, or a result's path: `validation/risk.csv`")
    size: int = Field(description="In bytes")


class ComplexOut(Answer):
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


class ExampleOut(Answer):
    name: str
    description: str
