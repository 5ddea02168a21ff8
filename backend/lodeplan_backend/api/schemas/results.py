"""Tables, comparisons and pictures of results, for a page to show."""

from typing import Self

from pydantic import Field

from lodeplan.report.content import Kind, Table, shown
from lodeplan.report.safe_csv import csv_text
from lodeplan_backend.api.schemas.common import ResponseBody


class ParameterOut(ResponseBody):
    name: str
    value: float | None = Field(description="Null if it is a formula, or differs by period or scenario")
    usual: bool = Field(description="Whether a tornado chart varies it by default")


class QuantityOut(ResponseBody):
    location: str
    quantity: str
    unit: str = Field(description="Empty if the definition declares none")
    has_target: bool


class ColumnOut(ResponseBody):
    title: str
    kind: Kind


class SheetOut(ResponseBody):
    title: str
    note: str
    columns: list[ColumnOut]
    rows: list[list[str]] = Field(description="Rounded and punctuated, as in a report")
    csv: str = Field(description="The same cells in full, as the text of a file")

    @classmethod
    def of(cls, table: Table) -> Self:
        kinds = [column.kind for column in table.columns]
        return cls(
            title=table.title,
            note=table.note,
            columns=[ColumnOut(title=title, kind=kind) for title, kind in table.columns],
            rows=[list(map(shown, kinds, row)) for row in table.rows],
            csv=csv_text([column.title for column in table.columns], table.rows),
        )


class FlowOut(ResponseBody):
    location: str
    quantity: str


class ComparisonOut(ResponseBody):
    """The runs are lettered from A, the baseline."""

    headline: list[str]
    cautions: list[str] = Field(description="Among them, why two runs have no paired difference")
    sheets: dict[str, SheetOut] = Field(description="Only those that have rows")
    profiles: dict[str, FlowOut] = Field(description="Money, and all that has a target, by a name")
    quantities: list[QuantityOut] = Field(description="All that any of the runs has")


class SlicesOut(ResponseBody):
    name: str = Field(description="Of the axis, such as East")
    positions: list[float] = Field(description="From the lowest. A slice's number is its place here, from 0")
    fullest: int = Field(description="The number of the slice with the most mined blocks")


class PitOut(ResponseBody):
    mine: str
    periods: int
    last_period: int = Field(description="Of mining; 0 if nothing is mined")
    length_unit: str
    on_grid: bool = Field(description="If not, as with stopes, each block is drawn as a cube of its tonnes")
    colours: dict[str, str] = Field(description="What `colour` may be, with a title for each")
    slices: dict[str, SlicesOut] = Field(description="Across x, y and z. Those across z are the benches")
