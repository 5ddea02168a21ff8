"""Runs side by side."""

from pydantic import Field

from lodeplan_backend.schemas.common import Answer
from lodeplan_backend.schemas.sheets import QuantityOut, SheetOut


class FlowOut(Answer):
    location: str
    quantity: str


class ComparisonOut(Answer):
    """The runs are lettered from A, the baseline."""

    headline: list[str]
    cautions: list[str] = Field(description="Among them, why two runs have no paired difference")
    sheets: dict[str, SheetOut] = Field(description="Only those that have rows")
    profiles: dict[str, FlowOut] = Field(description="Money, and all that has a target, by a name")
    quantities: list[QuantityOut] = Field(description="All that any of the runs has")
