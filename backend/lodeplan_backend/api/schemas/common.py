"""What all requests and answers share."""

from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class ResponseBody(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Problem(ResponseBody):
    file: str = Field(description="The uploaded file, or empty if the problem is in the request itself")
    line: int | None
    place: str = Field(description="A key of the definition, a column, or a field of the request")
    message: str


class Refusal(ResponseBody):
    """The body of every answer with a status of 400 or more."""

    detail: str = Field(description="All of it as text, with a line for each problem")
    problems: list[Problem] = Field(description="Filled when the status is 422")


class Page(ResponseBody, Generic[Item]):
    """Part of a list, the newest first."""

    items: list[Item]
    total: int
    limit: int
    offset: int
