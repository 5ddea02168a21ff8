"""What the engine built, for a page to show."""

from typing import Self

from pydantic import Field

from lodeplan.report.content import Kind, Table, shown
from lodeplan.report.safe_csv import csv_text
from lodeplan_backend.schemas.common import Answer


class ParameterOut(Answer):
    name: str
    value: float | None = Field(description="Null if it differs by period or scenario")


class QuantityOut(Answer):
    location: str
    quantity: str
    unit: str = Field(description="Empty if the definition declares none")
    has_target: bool


class ColumnOut(Answer):
    title: str
    kind: Kind


class SheetOut(Answer):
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
