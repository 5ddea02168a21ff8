"""The JSON that the API takes and gives."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Problem(Answer):
    file: str = Field(description="The uploaded file, or empty if the problem is in the request itself")
    line: int | None
    place: str = Field(description="A key of the definition, a column, or a field of the request")
    message: str


class Refusal(Answer):
    """The body of every answer with a status of 400 or more."""

    detail: str = Field(description="All of it as text, with a line for each problem")
    problems: list[Problem] = Field(description="Filled when the status is 422")


class Page(Answer, Generic[Item]):
    """Part of a list, the newest first."""

    items: list[Item]
    total: int
    limit: int
    offset: int


class BlockModelOut(Answer):
    """These keys, and all that `lodeplan inspect --json` prints."""

    model_config = ConfigDict(extra="allow")

    id: str
    name: str
    size: int = Field(description="In bytes")
    created_at: datetime


class FileOut(Answer):
    name: str = Field(description="As the definition writes it, or a result's path: `validation/risk.csv`")
    size: int = Field(description="In bytes")


class ComplexOut(Answer):
    id: str
    name: str
    periods: int
    blocks: int
    scenarios: int
    files: list[FileOut]
    warnings: list[str]
    created_at: datetime


class ExampleOut(Answer):
    name: str
    description: str


class RunIn(BaseModel):
    """A complex, and the options of `lodeplan solve`."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        json_schema_extra={"examples": [{"complex_id": "", "seconds": 60, "seed": 0}]},
    )

    complex_id: str
    seconds: float | None = Field(None, description="How long to search; 60 if `iterations` is not given")
    iterations: int | None = Field(None, description="In place of `seconds`, for a repeatable result")
    seed: int | None = Field(None, description="Default: 0")
    threads: int | None = Field(None, description="Default: the worker's cores")
    method: str | None = Field(None, description="Default: `stochastic`")
    downstream: str | None = Field(None, description="`auto` (the default), `de`, `pso` or `gradient`")


class RunOut(Answer):
    id: str
    complex_id: str
    complex_name: str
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
