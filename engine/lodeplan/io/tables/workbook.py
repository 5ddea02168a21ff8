"""Excel workbooks. Each sheet becomes text with tabs, a line for a row, and is then read like any other."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from lodeplan.base.errors import InputError
from lodeplan.io.archives import Stored, is_workbook
from lodeplan.io.tables.cells import filled
from lodeplan.io.tables.delimited import SHEET_ROWS

MOST_BYTES = 1 << 30  # unpacked
FREE_BYTES = 8 << 20  # XML is slow to parse, so less of it is allowed whatever the packed size
_SPREAD = "The cells are spread or repeated past the limit for a workbook of this size."
_AMBIGUOUS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_PERCENT = re.compile(r'(?:"[^"]*"|\\.|[_*].|[^%"\\_*])*+%')  # a quoted sign does not scale the number


def read_sheets(file: Stored, sheet: str | None) -> dict[str, Stored]:
    """The sheet of that name, or else the visible ones that are not empty."""
    import openpyxl  # slow to load, and seldom needed

    entries, size = file.entries()
    if not is_workbook(entries):
        raise file.error("This is an archive within an archive. Unpack the outer one.")
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", entry.filename) for entry in entries):
        raise file.error("This kind of document cannot be read. Save it as .xlsx or CSV.")
    unpacked = sum(entry.file_size for entry in entries)
    file.check_ratio(unpacked, size, FREE_BYTES)
    file.check_size(unpacked, MOST_BYTES)
    with file.opened() as (stream, _), warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            chosen: list[Any] = [
                page
                for page in book.worksheets
                if (page.title.lower() == sheet.lower() if sheet else page.sheet_state == "visible")
            ]
            if sheet and not chosen:
                raise file.error(f"There is no sheet {sheet!r}, only {', '.join(book.sheetnames)}.")
            texts, room = {}, FREE_BYTES + unpacked
            for page in chosen:
                page.reset_dimensions()  # what a sheet declares is often wrong
                texts[page.title], room = _as_text(page.iter_rows(), file, room)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged file
            raise file.error(f"The workbook is damaged ({str(error)[:100]}).") from None
    return {
        title: Stored(f"{file.name}, sheet {title}", text) for title, text in texts.items() if text.strip()
    }


def _as_text(rows: Iterable[Any], file: Stored, room: int) -> tuple[bytes, int]:
    """The text, and the `room` that is left. Far-flung cells and shared strings take none in the file."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    lines, width = [], 0
    for number, row in enumerate(rows):
        cells = filled([_cell_text(cell) for cell in row]) if row else []
        room -= 1 + 4 * len(row) + sum(map(len, cells))
        if room < 0 or number >= SHEET_ROWS:
            raise file.error(_SPREAD)
        if not cells:
            lines.append(("", 0))
            continue
        text.seek(0)
        text.truncate()
        writer.writerow(cells)
        # A whole line in one cell comes of opening text with the wrong delimiter, and is left as it is.
        lines.append((cells[0] if len(cells) == 1 else text.getvalue()[:-1], len(cells)))
        width = max(width, len(cells))
    if (room := room - sum(width - count for _, count in lines if count)) < 0:
        raise file.error(_SPREAD)
    whole = "".join(line + "\t" * (width - count if count else 0) + "\n" for line, count in lines)
    return whole.encode(errors="replace"), room


def _cell_text(cell: Any) -> str:
    value = cell.value
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
    if _PERCENT.match(cell.number_format):
        return f"{100 * value:.15g}%"
    text = repr(value)
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text  # 1.2340 is never taken for thousands
