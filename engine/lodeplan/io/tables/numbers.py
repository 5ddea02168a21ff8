"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps grouped in thousands."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lodeplan.base.arrays import Flags, Floats
from lodeplan.io.tables.cells import PADDING

UNREADABLE = math.inf  # stands for a cell that holds no finite number; NaN stands for an empty one
EMPTY = ("", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none")
MARKS = {".": "point", ",": "comma"}
_GAPS = " '\xa0\u2009\u202f\u2019"  # between thousands
_OTHER = {".": ",", ",": "."}
_MONEY, _GAP = "[$\u20ac\xa3\xa5]", "[ \xa0\u202f]*"
_RESPELLINGS = (
    ("\u2212", "-"),
    (f"^([(+-]?){_MONEY}{_GAP}", r"\1"),
    (rf"{_GAP}{_MONEY}(\)?)$", r"\1"),
    (r"^\(([0-9.,][^()]*)\)$", r"-\1"),  # an accountant's loss
    ("^([-+0-9.]+)[dD]([-+][0-9]+)$", r"\1e\2"),  # Fortran's exponent
)
_RESPELT = re.compile(f"[\u2212(dD]|{_MONEY}")


def _pattern(mark: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}([{_OTHER[mark]}{_GAPS}][0-9]{{3}})+"
    lakhs = "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return rf"^[+-]?(({grouped}{lakhs}|[0-9]+)([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"


_NUMBER = {mark: _pattern(mark) for mark in MARKS}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))


def is_number(cell: str) -> bool:
    return bool(_ANY_NUMBER.match(_respelt(cell)))


def is_word(cell: str) -> bool:
    """Neither a number nor a way to write that there is none."""
    return cell.lower() not in EMPTY and not is_number(cell)


def is_percentage(cell: str) -> bool:
    return cell.endswith("%") and is_number(cell[:-1])


def without_percent_signs(column: pa.Array) -> pa.Array:
    """A number above 0 that lacks the sign may be a fraction, so it is made unreadable."""
    cells = pc.utf8_trim(column, PADDING)
    lacks_sign = pc.match_substring_regex(cells, "^[^-%]*[1-9][^%]*$")
    return pc.if_else(lacks_sign, "?", pc.replace_substring_regex(cells, f"{_GAP}%$", ""))


def shown_mark(columns: Sequence[pa.Array]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cells in (_tidy(column) for column in columns if holds(column, ".") or holds(column, ",")):
        point, comma = (pc.match_substring_regex(cells, _NUMBER[mark]) for mark in MARKS)
        if (at := pc.index(pc.xor(point, comma), True).as_py()) >= 0:
            return "." if point[at].as_py() else ","
    return None


def to_numbers(column: pa.Array, mark: str | None) -> Floats:
    """NaN for an empty cell, and UNREADABLE for one that `complaint` can explain."""
    if not pa.types.is_string(column.type):
        return _floats(column)
    with suppress(pa.ArrowInvalid):  # most columns are plain, and this is many times faster
        if mark == "." or not holds(column, "."):
            return _floats(pc.replace_substring(column, ",", ".") if mark == "," else column)
    cells = _tidy(column)
    readable = pc.match_substring_regex(cells, _NUMBER[mark or "."])
    digits = pc.replace_substring_regex(cells, rf"[^0-9eE+\-{mark or ''}]", "")
    values = _floats(pc.if_else(readable, pc.replace_substring(digits, ",", "."), "inf"))
    values = np.where(_flags(pc.is_in(pc.utf8_lower(cells), pa.array(EMPTY))), np.nan, values)
    if mark is None:
        values[_flags(pc.match_substring_regex(cells, "[.,]"))] = UNREADABLE
    return values


def complaint(cell: str, mark: str | None, *, percent: bool, has_keys: bool) -> str:
    """Why `to_numbers` could not read a cell, in a column that may be one of percentages."""
    shown, plain = repr(cell.strip(PADDING)[:40]), _respelt(cell)
    if percent and is_number(plain):
        return f"{shown} has no % sign, but other cells of this grade have. Format them all alike."
    plain = _respelt(plain.removesuffix("%")) if percent else plain
    fits = [either for either, pattern in _NUMBER.items() if re.match(pattern, plain)]
    if len(fits) == 2 and mark is None and re.search("[.,]", plain):
        advice = 'Give `decimal: "."` or `decimal: ","`, or save' if has_keys else "Save"
        return (
            f"{shown} may have a decimal mark or a thousands separator, and no other number shows which. "
            f"{advice} the file with commas between cells, decimal points and no thousands separators."
        )
    if mark and fits == [_OTHER[mark]]:
        return f"{shown} has a decimal {MARKS[fits[0]]}, but the file's decimal mark is a {MARKS[mark]}."
    if is_percentage(plain):
        return f"{shown} may mean that number or a hundredth of it. Format the column as plain numbers."
    return f"{shown} is not a {'finite ' if fits else ''}number."


def holds(column: pa.Array, letter: str) -> bool:
    """Whether any cell has the letter. It may be wrongly true of a slice."""
    return letter.encode() in _letters(column)


def _letters(column: pa.Array) -> bytes:
    text = column.buffers()[2]
    return b"" if text is None else bytes(text)


def _respelt(cell: str) -> str:
    cell = cell.strip(PADDING)
    if len(cell) < 100 and _RESPELT.search(cell):
        for pattern, plain in _RESPELLINGS:
            cell = re.sub(pattern, plain, cell)
    return cell


def _tidy(column: pa.Array) -> pa.Array:
    cells = pc.utf8_trim(column, PADDING)
    for pattern, plain in _RESPELLINGS if _RESPELT.search(_letters(cells).decode(errors="ignore")) else ():
        cells = pc.replace_substring_regex(cells, pattern, plain)
    return cells


def _floats(cells: pa.Array) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _flags(array: pa.Array) -> Flags:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))
