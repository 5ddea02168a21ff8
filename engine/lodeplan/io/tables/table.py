"""A table of named columns: a block model, a parameter file, a precedence file or a schedule."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.archives import Stored
from lodeplan.io.tables.cells import PADDING, column_key
from lodeplan.io.tables.numbers import (
    complaint,
    holds,
    is_number,
    is_percentage,
    is_word,
    shown_mark,
    without_percent_signs,
)
from lodeplan.io.tables.parsing import Parsed, Places, Wanted, parse_pieces
from lodeplan.io.tables.rows import Hints, Rows

MOST_ROWS = 500_000_000  # stacked simulations take a row each for every block
MOST_VALUES = 2_000_000_000  # rows times the columns that are read
MOST_CODES = 10_000  # different materials and zones in one file
_FEW_CELLS = 30  # different ones show what a column holds

Columns = tuple[str, ...]
ABSENT = ""  # reads as a column of empty cells


class Table:
    """Rows count from 0, without empty rows, comments and metadata. Column names are in any letter case.

    It holds no rows and no open file: each reading goes through the file again.
    """

    def __init__(self, file: Stored, rows: Rows, layout: Sequence[str], hints: Hints) -> None:
        self.name, self.part = file.name, file.member
        self.header, self.most_rows, self.decimal = rows.header, rows.most, rows.mark or hints.decimal
        self.has_footer = rows.has_footer
        self.codes: dict[str, int] = {}  # the text of each code that `read` met: its number
        self.warnings = rows.warnings  # reading may add some
        self.caveat = ""  # what may lie behind any error
        self._rows, self._layout, self._has_keys = rows, layout, hints.has_keys
        self._percentages: set[int] = set()
        self._counts: list[int] = []  # the rows in each piece that has been parsed
        self._positions: dict[str, list[int]] = {}
        for position, column in enumerate(self.header.names):
            self._positions.setdefault(column, []).append(position)
        if rows.most > MOST_ROWS:
            raise self.error(f"There are more rows than the limit of {MOST_ROWS:,}.")

    @property
    def layout(self) -> str:
        return ", ".join([*self._layout, *["decimal comma"] * (self.decimal == ",")])

    @property
    def mentions_total(self) -> bool:
        return self._rows.mentions_total

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self._positions

    def position(self, column: str) -> int:
        if column not in self:
            raise self.missing(column)
        first, *others = self._positions[column_key(column)]
        if others:
            raise self.error("Two columns have this name.", column=column)
        return first

    def missing(self, column: str, advice: str = "") -> InputError:
        near = get_close_matches(column_key(column), self._positions, 1, 0.7)
        guess = "".join(f" Is it {name}?" for name in near)
        return self.error(f"There is no column {column}.{guess} {advice}".strip())

    def error(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        """An error at a row, or else at the header."""
        line = self.header.line if row is None else self._rows.line(int(row), self._counts)
        places = [
            f"row {row + 1}" if row is not None and not line else "",
            f"column {column}" if column else "",
        ]
        message = f"{message} {self.caveat}".strip()
        return InputError(Fault(self.name, message, line or None, ", ".join(filter(None, places))))

    def refuse(self, bad: Flags, columns: Sequence[str], message: str, values: Floats | None = None) -> None:
        """Raise at the first `bad` cell [row, column], if there is one. Its value goes before the message."""
        if count := np.count_nonzero(bad):
            row, at = divmod(int(bad.argmax()), len(columns))
            value = "" if values is None else f"{values.flat[bad.argmax()]:.10g} "
            more = f" There are {count:,} such cells." if count > 1 else ""
            raise self.error(f"{value}{message}{more}", row, columns[at])

    def warn_of_unused(self, used: Collection[str], outcome: str = "") -> None:
        """For a table whose every column should have a use."""
        if unused := [name[:40] for name in self.header.names if name and name not in used]:
            shown = ", ".join(unused[:8]) + ", ..." * (len(unused) > 8)
            self.warnings.append(f"{self.name}: these columns are not used: {shown}. {outcome}".strip())

    def unreadable(self, row: int, column: str) -> InputError:
        """Why a cell gave UNREADABLE."""
        left, at = row, self.position(column)
        for number, piece in enumerate(self._rows.pieces()):
            if left < self._counts[number]:
                cell = piece.columns([at], (), None)[at][left].as_py()
                why = complaint(cell, self.decimal, percent=at in self._percentages, has_keys=self._has_keys)
                return self.error(why, row, column)
            left -= self._counts[number]
        raise IndexError(row)

    def line(self, row: int) -> int:
        """A row's line in the file, or its number from 1 where there are no lines."""
        return self._rows.line(int(row), self._counts) or int(row) + 1

    def holds_numbers(self, column: str) -> bool:
        """Whether the first rows have no more words in this column than numbers."""
        at = self._positions[column_key(column)][0] if column in self else self.position(column)
        cells = self._first_cells[at]
        return at in self._percentages or sum(map(is_number, cells)) >= sum(map(is_word, cells))

    def holds_few_numbers(self, column: str) -> bool:
        """Whether the first rows repeat a few numbers in this column, as codes and sizes do."""
        cells = self._first_cells[self._positions[column_key(column)][0]]
        return 0 < len(cells) < _FEW_CELLS and all(map(is_number, cells))

    def holds_text(self, column: str) -> bool:
        cells = self._first_cells[self._positions[column_key(column)][0]]
        return not (self.holds_numbers(column) or any(map(is_percentage, cells)))

    def accept_percentages(self, columns: Iterable[str]) -> bool:
        """If the first rows of these columns have a cell such as `5%`, all are read as percentages."""
        places = [at for column in columns for at in self._positions[column_key(column)]]
        found = self._may_hold_percentages and any(
            is_percentage(cell) for at in places for cell in self._first_cells[at]
        )
        self._percentages.update(places if found else ())
        return found

    def whole_numbers(self, values: Floats, column: str, least: int, *, empty: bool = True) -> Floats:
        """One column's values [row], once they are checked."""
        values = values.ravel().copy()
        self.refuse(np.isnan(values) & (not empty), [column], "The cell is empty.")
        bad = (values % 1 > 0) | (values < least)
        self.refuse(bad, [column], f"is not a whole number from {least} up.", values)
        return values

    def read(
        self, numbers: Iterable[Columns], codes: Iterable[Columns] = ()
    ) -> tuple[dict[Columns, Floats], dict[Columns, Integers]]:
        """An array [row, column] for each list of columns. An empty cell is NaN among the numbers."""
        numbers, codes = list(dict.fromkeys(numbers)), list(dict.fromkeys(codes))
        pieces = self._parsed(list(map(self._places, numbers)), list(map(self._places, codes)))
        if (size := self.most_rows * sum(map(len, numbers + codes))) > MOST_VALUES:
            raise self.error(f"The columns in use hold more values than the limit of {MOST_VALUES:,}.")
        try:
            values = {group: np.empty((self.most_rows, len(group))) for group in numbers}
            coded = {group: np.empty((self.most_rows, len(group)), np.int32) for group in codes}
        except MemoryError:
            raise self.error(f"The columns in use need {size >> 17:,} MB, which is not free.") from None
        end = 0
        for piece in pieces:
            start, end = end, end + piece.rows
            for group, found in zip(numbers, piece.numbers, strict=True):
                if (unreadable := np.isinf(found)).any():
                    row, at = divmod(int(unreadable.argmax()), len(group))
                    raise self.unreadable(start + row, group[at])
                values[group][start:end] = found
            for group, (texts, indices) in zip(codes, piece.codes, strict=True):
                coded[group][start:end] = self._numbered(texts, group)[indices]
        return {key: array[:end] for key, array in values.items()}, {
            key: array[:end] for key, array in coded.items()
        }

    def scan(self, columns: Columns) -> Iterator[Floats]:
        """[row, column], some rows at a time. An empty cell is NaN, and one with no number UNREADABLE."""
        return (piece.numbers[0] for piece in self._parsed([self._places(columns)], []) if piece.rows)

    def batches(self, positions: Sequence[int] = ()) -> Iterator[list[pa.Array]]:
        """Some rows at a time, as text by column: all, unless some are named. An empty cell is null."""
        positions = positions or range(len(self.header.labels))
        for piece in self._rows.pieces():
            if len((cells := list(piece.columns(positions, (), None).values()))[0]):
                yield cells

    @cached_property
    def _first_cells(self) -> list[list[str]]:
        columns = next(self.batches(), [pa.array([], pa.string())] * len(self.header.labels))
        distinct = (cells.drop_null().unique()[:_FEW_CELLS] for cells in columns)
        return [[cell.strip(PADDING) for cell in cells.to_pylist()] for cells in distinct]

    @cached_property
    def _may_hold_percentages(self) -> bool:
        return any(piece.may_hold_percentages() for piece in islice(self._rows.pieces(), 1))

    def _places(self, columns: Columns) -> Places:
        return [self.position(column) if column else None for column in columns]

    def _parsed(self, numbers: list[Places], codes: list[Places]) -> Iterator[Parsed]:
        if self.decimal is None:
            self.decimal = self._find_mark(
                sorted({at for group in numbers for at in group if at is not None})
            )
        wanted = Wanted(numbers, codes, self.decimal, self._percentages)
        for number, piece in enumerate(parse_pieces(self._rows, wanted)):
            self._counts[number : number + 1] = [piece.rows]
            yield piece

    def _find_mark(self, positions: list[int]) -> str | None:
        """The first number that can be read in only one way settles it."""
        points_are_decimal = self.header.delimiter == "," or self.header.kind == "gslib"
        for piece in self._rows.pieces() if positions else ():
            if piece.may_hold_marks():
                columns = [
                    without_percent_signs(column) if at in self._percentages else column
                    for at, column in piece.columns(positions, (), None).items()
                ]
                if mark := shown_mark(columns):
                    return mark
                if points_are_decimal and any(holds(column, ".") for column in columns):
                    return "."
        return None

    def _numbered(self, texts: pa.Array, columns: Columns) -> Integers:
        words = [(text or "").strip(PADDING) for text in texts[: 2 * MOST_CODES].to_pylist()]
        numbers = np.array([self.codes.setdefault(word, len(self.codes)) for word in words], np.int32)
        if len(self.codes) > MOST_CODES or len(words) < len(texts):
            message = f"There are more different codes than the limit of {MOST_CODES:,}."
            raise self.error(message, column=columns[0])
        return numbers
