"""Finding a table's header and delimiter among the first lines of its file."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

from lodeplan.blocks.numbers import PADDING, is_number
from lodeplan.errors import Fault, InputError

MOST_COLUMNS = 20_000
MOST_TITLE_LINES = 200
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: tuple[str, ...]  # trimmed and in lower case; one for each cell of a row


def column_key(name: str) -> str:
    return normalize("NFC", name.strip(PADDING).lower())


def is_filler(cells: Sequence[str], width: int) -> bool:
    """An empty row or a comment. A full row that starts with `#` is data: that may be a name."""
    if not cells:
        return True
    first, rest_empty = cells[0].strip(PADDING), not "".join(cells[1:]).strip(PADDING)
    return (rest_empty or len(cells) != width) if first.startswith("#") else (rest_empty and not first)


def find_header(lines: Sequence[str], file: str, required: Sequence[str]) -> Header:
    """The first line that has all the `required` names. A comment serves only if no other line does."""
    candidates = [
        Header(number, delimiter, tuple(map(column_key, split(line.lstrip("#"), delimiter))))
        for number, line in enumerate(lines[:MOST_TITLE_LINES], 1)
        for delimiter in _DELIMITERS
        if any(name in line.lower() for name in required) or number == 1
    ]
    candidates.sort(key=lambda c: (len(set(required) - set(c.names)), lines[c.line - 1].startswith("#")))
    if not "".join(lines).strip(PADDING):
        raise InputError(Fault(file, "The file is empty."))
    header = candidates[0]
    if missing := [name for name in required if name not in header.names]:
        message = f"The header must name {', '.join(required)}, between commas, semicolons or tabs."
        if len(missing) < len(required):
            raise InputError(Fault(file, f"{message} This line lacks {', '.join(missing)}.", header.line))
        start = next(line for line in lines if line.strip(PADDING))
        raise InputError(Fault(file, f"{message} The file starts with {start[:80]!r}."))
    if len(header.names) > MOST_COLUMNS:
        raise InputError(
            Fault(file, f"There are more columns than the limit of {MOST_COLUMNS:,}.", header.line)
        )

    for number, line in enumerate(lines[: header.line - 1], 1):
        cells = split(line, header.delimiter)
        if len(cells) == len(header.names) and all(is_number(cells[header.names.index(n)]) for n in required):
            raise InputError(
                Fault(file, f"This row of data is above the header on line {header.line}.", number)
            )
    return _as_wide_as_the_rows(header, lines)


def split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        return [line]


def _as_wide_as_the_rows(header: Header, lines: Sequence[str]) -> Header:
    """Some programs end the header with a delimiter and not the rows, or the other way round."""
    rows = (split(line, header.delimiter) for line in lines[header.line :])
    row = next((cells for cells in rows if not is_filler(cells, len(header.names))), header.names)
    if "".join([*header.names[len(row) :], *row[len(header.names) :]]).strip(PADDING):
        return header
    return Header(header.line, header.delimiter, (header.names + ("",) * len(row))[: len(row)])
