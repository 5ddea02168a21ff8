"""How a line of text falls into cells."""

import csv
import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from lodeplan.base.arrays import Flags

PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\"'\x1a"
SPACES = " "  # as a delimiter: any run of spaces and tabs
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
COMMENTS = ("#", "//")


def column_key(name: str) -> str:
    return " ".join(normalize("NFC", name.strip(PADDING).lower()).split())


def split(line: str, delimiter: str) -> list[str]:
    """The line's cells, trimmed."""
    if delimiter == SPACES:
        line, delimiter = spaces_to_tabs(f"{line}\n".encode()).decode()[:-1], "\t"
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip(PADDING) for cell in cells]


def filled(cells: Sequence[str]) -> list[str]:
    """Without the empty cells at the end, which spreadsheets add."""
    end = len(cells)
    while end and not cells[end - 1].strip(PADDING):
        end -= 1
    return list(cells[:end])


def is_filler(cells: Sequence[str], width: int) -> bool:
    """An empty row or a comment. A full row that starts with `#` is data: that may be a name."""
    if not (kept := filled(cells)):
        return True
    first = kept[0].strip(PADDING)
    return first.startswith(COMMENTS) and first != "#N/A" and (len(kept) == 1 or len(cells) != width)


def spaces_to_tabs(lines: bytes) -> bytes:
    """One tab for each run of blanks between cells. Comments become empty lines."""
    if b"#" in lines or b"/" in lines:
        lines = re.sub(rb"(?m)^[ \t]*(#(?!N/A)|//).*", b"", lines)
    letters = np.frombuffer(lines, np.uint8)
    blank, end = (letters == ord(" ")) | (letters == ord("\t")), letters == ord("\n")
    if b'"' in lines:
        blank &= ~_after_odd_count(letters == ord('"'), end)
    keep = ~(blank & np.r_[True, (blank | end)[:-1]])
    letters, blank, end = np.where(blank, np.uint8(ord("\t")), letters)[keep], blank[keep], end[keep]
    return bytes(letters[~(blank & np.r_[end[1:], True])])


def _after_odd_count(marks: Flags, ends: Flags) -> Flags:
    """Where the marks so far in the line are an odd number."""
    count = np.cumsum(marks, dtype=np.int32)
    return np.asarray((count - np.maximum.accumulate(count * ends)) % 2 == 1)
