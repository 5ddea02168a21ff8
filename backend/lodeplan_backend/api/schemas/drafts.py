"""Correcting block models, and building definitions."""

from typing import Any

from pydantic import Field, JsonValue

from lodeplan.io.definitions.document import DEEPEST, MOST_CHARACTERS
from lodeplan_backend.api.schemas.common import Problem, RequestBody, ResponseBody

MOST_EDITS = 10  # each one reads the text several times


class CorrectionsIn(RequestBody):
    corrections: dict[str, JsonValue] = Field(description="A mine's keys for reading its block model")


class BenchesOut(ResponseBody):
    elevations: list[float] = Field(description="From the lowest. Empty if the blocks' places are not known")
    attributes: list[str]


class TemplateOut(ResponseBody):
    name: str
    title: str
    description: str


class TemplatesOut(ResponseBody):
    templates: list[TemplateOut]
    grades: list[str] = Field(description="Those that may be the one that is sold, the likeliest first")


class TemplateIn(RequestBody):
    template: str
    grade: str | None = None


class DraftOut(ResponseBody):
    """A definition to edit. Nothing is stored."""

    text: str
    block_models: dict[str, str] = Field(description="File name: id, of those that are stored block models")


class Edit(RequestBody):
    """Gives a key its `value`, or a new `name`. With neither, the key is removed."""

    keys: list[str] = Field(min_length=1, max_length=DEEPEST)
    value: JsonValue = None
    name: str | None = None


class EditsIn(RequestBody):
    text: str = Field(max_length=MOST_CHARACTERS)
    edits: list[Edit] = Field([], max_length=MOST_EDITS)
    checked: list[str] = Field([], description="Assumptions that need no longer be flagged")


class ReviewOut(ResponseBody):
    text: str
    notes: list[str] = Field(description="Edits that were not made, and what the text has lost")
    tree: dict[str, Any] | None
    problems: list[Problem]
    warnings: list[str]
    assumptions: list[str]
    names: dict[str, Any]
    flow: dict[str, Any]


class Suggestion(ResponseBody):
    location: str
    quantity: str
    under: str
    over: str
    reason: str


class SuggestionsOut(ResponseBody):
    suggestions: list[Suggestion]


class ChecksOut(ResponseBody):
    problems: list[Problem]
    warnings: list[str]
