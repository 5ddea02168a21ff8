"""Block models, complexes and runs."""

from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict, Field

from lodeplan_backend.schemas.common import Answer, Asked

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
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


class RunIn(Asked):
    """A complex, and the options of `lodeplan solve`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"complex_id": "", "seconds": 60, "seed": 0}]})

    complex_id: str
    complex_version: int | None = Field(None, ge=1, le=LAST_VERSION, description="Default: the latest")
    seconds: float | None = Field(None, description="How long to search; 60 if `iterations` is not given")
    iterations: int | None = Field(None, description="In place of `seconds`, for a repeatable result")
    seed: int | None = Field(None, description="Default: 0")
    threads: int | None = Field(None, description="Default: the worker's cores")
    method: str | None = Field(None, description="Default: `stochastic`")
    downstream: str | None = Field(None, description="`auto` (the default), `de`, `pso` or `gradient`")


class RunOut(Answer):
    id: str
    project_id: str
    complex_id: str
    complex_version: int = Field(description="The version that it solves")
    complex_name: str
    submitted_by: str | None = Field(description="An account's name")
    status: Status
    progress: float = Field(description="From 0 to 1")
    phase: str | None = Field(description="What a running run is doing, in a few words")
    best_objective: float | None = Field(description="Of the best plan so far that meets the hard targets")
    error: str | None = Field(description="Why it failed")
    options: dict[str, Any]
    summary: dict[str, Any] | None = Field(description="What summary.json holds, once it has succeeded")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
