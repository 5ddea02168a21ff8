"""Tables as an Excel workbook, a sheet for each."""

import io
import re
from collections.abc import Container, Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from lodeplan.base.numbers import rounded_share
from lodeplan.report.content import Cell, Kind, Table, is_blank, shown

_PERCENTAGES = {"share": "0.0%", "change": "+0.0%;-0.0%;0.0%"}
_HEADER_ROW = 3  # under the title, the note and a gap
_LONGEST_NAME, _MOST_ROWS, _MOST_COLUMNS = 31, 1_048_576, 16_384  # Excel's limits


def write_workbook(path: Path, tables: Iterable[Table]) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
        styles, taken = _Styles(workbook), {"history"}  # Excel keeps that name for itself
        for table in tables:
            name = _sheet_name(table.title, taken)
            taken.add(name.lower())
            _fill(workbook.add_worksheet(name), table, styles)
    path.write_bytes(content.getvalue())


class _Styles:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.made: dict[str, Any] = {}

    def __call__(self, **style: object) -> Any:
        if (key := repr(style)) not in self.made:
            self.made[key] = self.workbook.add_format(style)
        return self.made[key]


def _fill(sheet: Any, table: Table, styles: _Styles) -> None:
    """Only `write_string` takes text: `write` would make formulas and links of some."""
    note = table.note
    if _HEADER_ROW + 1 + len(table.rows) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
        note = f"This table is cut short, since a sheet cannot hold it all. {note}"
    sheet.write_string(0, 0, table.title, styles(bold=True, font_size=14))
    sheet.write_string(1, 0, note, styles(font_color="#55636f"))
    for at, column in enumerate(table.columns):
        align = "left" if column.kind == "text" else "right"
        heading = styles(bold=True, bottom=1, bg_color="#e5f0f7", text_wrap=True, align=align)
        sheet.write_string(_HEADER_ROW, at, column.title, heading)
        cells = [row[at] for row in table.rows]
        sheet.set_column(at, at, _width(column.title, cells))
        for row, cell in enumerate(cells, _HEADER_ROW + 1):
            if isinstance(cell, str):
                sheet.write_string(row, at, cell, styles(num_format="@", align=align))
            elif cell is not None and not is_blank(cell):
                value = (
                    rounded_share(cell) if column.kind == "share" else float(cell)
                )  # no format rounds down
                style = styles(num_format=_format(column.kind, cell))
                if formula := table.formulas.get((row - _HEADER_ROW - 1, at)):
                    sheet.write_formula(row, at, _on_sheet(formula), style, value)
                else:
                    sheet.write_number(row, at, value, style)
    sheet.freeze_panes(_HEADER_ROW + 1, 1)


def _on_sheet(formula: str) -> str:
    def address(cell: re.Match[str]) -> str:
        return str(xl_rowcol_to_cell(int(cell[1]) + _HEADER_ROW + 1, int(cell[2])))

    return "=" + re.sub(r"\[(\d+),(\d+)\]", address, formula)


def _format(kind: Kind, value: float) -> str:
    """With as many decimals as the page shows."""
    if kind in _PERCENTAGES:
        return _PERCENTAGES[kind]
    digits, _, exponent = shown(kind, value).partition("e")
    decimals = f".{'0' * len(digits.partition('.')[2])}".rstrip(".")
    if exponent:
        return f"0{decimals}E+00"
    return f'"$"#,##0{decimals};-"$"#,##0{decimals}' if kind == "money" else f"#,##0{decimals}"


def _width(title: str, cells: list[Cell]) -> int:
    texts = (cell if isinstance(cell, str) else f"{cell:,.2f}" for cell in cells if cell is not None)
    return min(max(10, min(len(title), 20), *map(len, texts)) + 2, 100)


def _sheet_name(title: str, taken: Container[str]) -> str:
    plain = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe-\U0010ffff]", " ", title).split()) or "Table"
    name, copies = plain[:_LONGEST_NAME], 1
    while name.lower() in taken:
        copies += 1
        name = f"{plain[: _LONGEST_NAME - 1 - len(str(copies))]} {copies}"
    return name
