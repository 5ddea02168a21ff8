"""Correcting block models, and building definitions."""

from typing import Annotated, Any

from pydantic import Field, JsonValue

from lodeplan.io.definitions.document import DEEPEST, MOST_CHARACTERS
from lodeplan_backend.api.schemas.common import Problem, RequestBody, ResponseBody

MOST_EDITS = 10  # each one reads the text several times
ModelIds = Annotated[dict[str, str], Field(max_length=1000, description="File name: id of a block model")]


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
    block_models: ModelIds = Field({})


class ReviewOut(ResponseBody):
    text: str
    notes: list[str] = Field(description="Edits that were not made, and what the text has lost")
    tree: dict[str, Any] | None
    problems: list[Problem]
    warnings: list[str]
    assumptions: list[str]
    names: dict[str, Any]
    units: dict[str, dict[str, str]] = Field(description="Of `parameters` and `curves`, where formulas tell")
    flow: dict[str, Any]


class DifferenceOut(ResponseBody):
    place: str = Field(description="A key of the definition, or a file's name")
    before: str | None
    after: str | None


class PriceOut(ResponseBody):
    name: str
    value: str
    unit: str


class LimitOut(ResponseBody):
    location: str
    quantity: str
    unit: str
    min: str
    max: str
    when: str
    hard: bool


class TermOut(ResponseBody):
    name: str
    value: str


class OverviewOut(ResponseBody):
    flow: dict[str, Any]
    prices: list[PriceOut]
    limits: list[LimitOut]
    terms: list[TermOut] = Field(description="Capital, investments, closure, tax and the downside, in words")
    previous: int | None = Field(description="The last version before this one that is not deleted")
    changes: list[DifferenceOut] = Field(description="From that version")


class MergeIn(RequestBody):
    text: str = Field(max_length=MOST_CHARACTERS)
    block_models: ModelIds = Field({})
    files: list[str] = Field([], description="The names of the other files that the draft has chosen")


class MergeOut(DraftOut):
    version: int = Field(description="The latest, on which the draft is now based")
    changes: list[DifferenceOut] = Field(description="From the draft's version to the latest")
    conflicts: list[DifferenceOut] = Field(description="From the latest's value to the draft's, which stays")
    notes: list[str]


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
