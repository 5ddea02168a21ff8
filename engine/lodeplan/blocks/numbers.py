"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps grouped in thousands."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lodeplan.arrays import Flags, Floats

PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\"'\x1a"
UNREADABLE = math.inf  # stands for a cell that holds no finite number; NaN stands for an empty one
EMPTY = ("", "na", "n/a", "nan", "null")
_GAPS = " '\xa0\u202f\u2019"  # between thousands
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}{_GAPS}]\d{{3}})+"
    return rf"^[+-]?(({grouped}|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"


_NUMBER = {mark: _pattern(mark) for mark in _OTHER}


class NumberStyle:
    """One file's decimal mark. It is settled by the first cell that can be read in only one way."""

    def __init__(self, delimiter: str) -> None:
        self.mark: str | None = None
        self._commas_part_cells = delimiter == ","

    def learn(self, columns: Sequence[pa.Array]) -> None:
        if self.mark:
            return
        for cells in (_tidy(column) for column in columns if _holds(column, ".") or _holds(column, ",")):
            point, comma = (pc.match_substring_regex(cells, _NUMBER[mark]) for mark in ".,")
            if (at := pc.index(pc.xor(point, comma), True).as_py()) >= 0:
                self.mark = "." if point[at].as_py() else ","
                return
        if self._commas_part_cells and any(_holds(column, ".") for column in columns):
            self.mark = "."

    def read(self, column: pa.Array) -> Floats:
        """NaN for an empty cell, and UNREADABLE for one that `complaint` can explain."""
        mark = self.mark
        with suppress(pa.ArrowInvalid):  # most columns are plain, and this is many times faster
            if mark == "." or not _holds(column, "."):
                return _floats(pc.replace_substring(column, ",", ".") if mark == "," else column)
        cells = _tidy(column)
        readable = pc.and_(*(pc.match_substring_regex(cells, _NUMBER[mark or either]) for either in ".,"))
        digits = pc.replace_substring_regex(cells, rf"[^0-9eE+\-{mark or ''}]", "")
        values = _floats(pc.if_else(readable, pc.replace_substring(digits, ",", "."), "inf"))
        values = np.where(_flags(pc.is_in(pc.utf8_lower(cells), pa.array(EMPTY))), np.nan, values)
        if mark is None:
            values[_flags(pc.match_substring_regex(cells, "[.,]"))] = UNREADABLE
        return values

    def complaint(self, cell: str) -> str:
        """Why `read` could not read a cell."""
        cell = cell.strip(PADDING)
        fits = [mark for mark, pattern in _NUMBER.items() if re.match(pattern, cell)]
        if len(fits) == 2 and self.mark is None and re.search("[.,]", cell):
            return (
                f"{cell!r} may have a decimal mark or a thousands separator, and no other number shows "
                "which. Save the file with commas between cells, decimal points and no thousands separators."
            )
        if self.mark and fits == [_OTHER[self.mark]]:
            own, usual = ("comma", "point") if self.mark == "." else ("point", "comma")
            return f"{cell!r} has a decimal {own}, but other numbers have a decimal {usual}."
        return f"{cell[:40]!r} is not a {'finite ' if fits else ''}number."


def is_number(cell: str) -> bool:
    return any(re.match(pattern, cell.strip(PADDING), re.ASCII) for pattern in _NUMBER.values())


def first_not_a_number(words: pa.Array) -> int:
    """The position of the first word that Arrow cannot cast. There must be one."""
    low, high = 0, len(words)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            words[low:middle].cast(pa.float64())
            low = middle
        except pa.ArrowInvalid:
            high = middle
    return low


def _holds(column: pa.Array, letter: str) -> bool:
    text = column.buffers()[2]
    return text is not None and letter.encode() in text.to_pybytes()


def _tidy(column: pa.Array) -> pa.Array:
    return pc.replace_substring(pc.utf8_trim(column, PADDING), "\u2212", "-")


def _floats(cells: pa.Array) -> Floats:
    return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _flags(array: pa.Array) -> Flags:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))
