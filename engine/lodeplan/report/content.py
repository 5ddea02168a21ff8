"""What a report is made of. The same tables go into its page and its workbook."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from lodeplan.base.numbers import half_up, number, percent
from lodeplan.report.safe_csv import csv_text

Cell = str | float | None
Kind = Literal["text", "count", "number", "coordinate", "money", "amount", "share", "change"]


class Column(NamedTuple):
    """A `share` of 0.5 reads 50 %, and a `change` of 0.5 reads +50 %. An `amount` is money with no $."""

    title: str
    kind: Kind = "number"


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    # For the workbook, by row and column: the formula that gives the cell. `cell_at` names cells in it.
    formulas: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def write_csv(self, path: Path) -> None:
        path.write_bytes(csv_text([column.title for column in self.columns], self.rows).encode("utf-8-sig"))


class Fact(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Facts:
    items: Sequence[Fact]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


Block = str | Facts | Bullets | Table | dict[str, Any]  # a paragraph, ..., a Plotly figure


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


def cell_at(row: int, column: int) -> str:
    return f"[{row},{column}]"


def tables_in(sections: Iterable[Section]) -> list[Table]:
    return [block for section in sections for block in section.blocks if isinstance(block, Table)]


def is_blank(cell: Cell) -> bool:
    return cell is None or (not isinstance(cell, str) and not math.isfinite(cell))


def shown(kind: Kind, cell: Cell) -> str:
    """As people read it."""
    if cell is None or is_blank(cell):
        return ""
    if isinstance(cell, str):
        return cell
    if kind == "share":
        return percent(cell)
    if kind == "number":
        return number(cell)
    if kind == "coordinate":  # four figures would move a bench
        return f"{round(cell, 4):z,.12g}"
    cell = half_up(cell)
    if kind == "change":
        return f"{100 * cell:+z,.1f} %"
    if kind in ("money", "amount"):
        size = f"{abs(cell):,.2f}" if 0.005 <= abs(cell) < 100 else f"{abs(cell):,.0f}"
        return f"{'-' * bool(cell <= -0.005)}{'$' * (kind == 'money')}{size}"
    return f"{cell:z,.0f}"
