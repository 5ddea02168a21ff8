"""Tables in text files: block models, parameter files and precedence files."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from lodeplan.arrays import Flags, Floats, Integers
from lodeplan.blocks.header import column_key, find_header, is_filler, split
from lodeplan.blocks.numbers import PADDING, NumberStyle
from lodeplan.errors import Fault, InputError
from lodeplan.packing import unpack
from lodeplan.text import Text

MOST_BYTES = 8 << 30
MOST_ROWS = 20_000_000
MOST_VALUES = 2_000_000_000  # rows times the columns that are read
MOST_CODES = 10_000  # different materials and zones in one file
_BATCH_BYTES = 2 << 20
_START_CHARACTERS = 500_000  # the header lies within these, and so within the first batch

Columns = tuple[str, ...]
ABSENT = ""  # reads as a column of empty cells


class Table:
    """Rows count from 0 and leave out empty rows and comments. Column names are in any letter case."""

    def __init__(self, path: Path, name: str, required: Sequence[str]) -> None:
        self.name, self._path = name, path
        self._encoding = Text(unpack(path, name)[0]).encoding
        with path.open(encoding=self._encoding) as file:
            start = file.read(_START_CHARACTERS).lstrip("\ufeff")
        self.header = find_header(start.split("\n"), name, required)
        self.style = NumberStyle(self.header.delimiter)
        self.codes: dict[str, int] = {}  # the text of each code that `read` met: its number
        self._positions: dict[str, list[int]] = {}
        for position, column in enumerate(self.header.names):
            self._positions.setdefault(column, []).append(position)
        self._lines, self._quotes = self._count_lines()
        self._row_on_every_line = False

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
        near = "".join(
            f" Is it {name}?" for name in get_close_matches(column_key(column), self._positions, 1, 0.7)
        )
        return self.error(f"There is no column {column}.{near} {advice}".strip())

    def error(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        """An error at a row, or else at the header."""
        line = self.header.line if row is None else self.line(row)
        return InputError(Fault(self.name, message, line, f"column {column}" if column else ""))

    def refuse(self, bad: Flags, columns: Sequence[str], message: str, values: Floats | None = None) -> None:
        """Raise at the first `bad` cell [row, column], if there is one. Its value goes before the message."""
        if count := np.count_nonzero(bad):
            row, at = divmod(int(bad.argmax()), len(columns))
            value = "" if values is None else f"{values.flat[bad.argmax()]:.10g} "
            more = f" There are {count:,} such cells." if count > 1 else ""
            raise self.error(f"{value}{message}{more}", row, columns[at])

    def line(self, row: int) -> int:
        if self._row_on_every_line:
            return self.header.line + 1 + int(row)
        return next(islice(self._rows(), int(row), None), (self._lines, []))[0]

    def read(
        self, numbers: Iterable[Columns], codes: Iterable[Columns] = ()
    ) -> tuple[dict[Columns, Floats], dict[Columns, Integers]]:
        """An array [row, column] for each list of columns. An empty cell is NaN among the numbers."""
        numbers, codes = list(dict.fromkeys(numbers)), list(dict.fromkeys(codes))
        at = {column: self.position(column) for group in numbers + codes for column in group if column}
        room = min(self._lines, self._path.stat().st_size // len(self.header.names) + 1, MOST_ROWS)
        if room * sum(map(len, numbers + codes)) > MOST_VALUES:
            raise self.error(f"The columns in use hold more values than the limit of {MOST_VALUES:,}.")
        values: dict[Columns, Floats] = {group: np.empty((room, len(group))) for group in numbers}
        coded: dict[Columns, Integers] = {group: np.empty((room, len(group)), np.int32) for group in codes}
        end = 0
        for batch in self.batches():
            start, end = end, end + len(batch[0])
            cells = {column: batch[position] for column, position in at.items()}
            cells[ABSENT] = pa.nulls(end - start, pa.string())
            self.style.learn([cells[column] for group in numbers for column in group])
            for group in numbers:
                values[group][start:end] = self.numbers(cells, group, start)
            for group in codes:
                coded[group][start:end] = np.array([self._coded(cells[column], column) for column in group]).T
        return {key: array[:end] for key, array in values.items()}, {
            key: array[:end] for key, array in coded.items()
        }

    def numbers(self, cells: Mapping[str, pa.Array], columns: Columns, first_row: int) -> Floats:
        """[row, column] of one batch."""
        values = np.array([self.style.read(cells[column]) for column in columns]).T
        if (unreadable := np.isinf(values)).any():
            row, at = divmod(int(unreadable.argmax()), len(columns))
            raise self.error(
                self.style.complaint(cells[columns[at]][row].as_py()), first_row + row, columns[at]
            )
        return values

    def whole_numbers(self, values: Floats, column: str, least: int, *, empty: bool = True) -> Floats:
        """One column's values [row], once they are checked."""
        values = values.ravel().copy()
        self.refuse(np.isnan(values) & (not empty), [column], "The cell is empty.")
        self.refuse(
            (values % 1 > 0) | (values < least), [column], f"is not a whole number from {least} up.", values
        )
        return values

    def batches(self) -> Iterator[list[pa.Array]]:
        """Some rows at a time, as text by column. An empty cell is null."""
        if next(self._rows(), None) is None:
            return
        width, delimiter = len(self.header.names), self.header.delimiter
        names = [str(position) for position in range(width)]
        reading = arrow_csv.ReadOptions(
            column_names=names,
            skip_rows=self.header.line,
            block_size=_BATCH_BYTES,
            encoding=self._encoding,
            use_threads=False,
        )
        parsing = arrow_csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=self._quotes,
            invalid_row_handler=lambda row: (
                "skip" if is_filler(split(row.text, delimiter), width) else "error"
            ),
        )
        converting = arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        )
        rows = 0
        try:
            with pa.OSFile(str(self._path)) as file:
                for batch in arrow_csv.open_csv(file, reading, parsing, converting):
                    cells = _without_fillers(batch).columns
                    self._check_quotes(cells, rows)
                    if (rows := rows + len(cells[0])) > MOST_ROWS:
                        raise self.error(f"There are more rows than the limit of {MOST_ROWS:,}.")
                    yield cells
        except pa.ArrowInvalid:
            raise self._ragged() from None
        self._row_on_every_line = rows == self._lines - self.header.line

    def _coded(self, cells: pa.Array, column: str) -> Integers:
        encoded = cells.dictionary_encode(null_encoding="encode")
        texts = [(text or "").strip(PADDING) for text in encoded.dictionary.to_pylist()]
        numbers = np.array([self.codes.setdefault(text, len(self.codes)) for text in texts], np.int32)
        if len(self.codes) > MOST_CODES:
            raise self.error(
                f"There are more different codes than the limit of {MOST_CODES:,}.", column=column
            )
        return np.asarray(numbers[encoded.indices.to_numpy()])

    def _count_lines(self) -> tuple[int, bool]:
        """The lines of the file, and whether it has any quotes."""
        lines, quotes, last = 0, False, "\n"
        with self._path.open(encoding=self._encoding) as file:
            while chunk := file.read(1 << 20):
                lines, quotes, last = lines + chunk.count("\n"), quotes or '"' in chunk, chunk[-1]
        return lines + (last != "\n"), quotes

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line. This is slow, and serves to place errors, as Arrow does not count lines."""
        with self._path.open(encoding=self._encoding) as file:
            reader = csv.reader(islice(file, self.header.line, None), delimiter=self.header.delimiter)
            line = self.header.line + 1
            try:
                for cells in reader:
                    if not is_filler(cells, len(self.header.names)):
                        yield line, cells
                    line = self.header.line + 1 + reader.line_num
            except csv.Error:
                raise InputError(
                    Fault(self.name, "A cell is too long. Is a quote left open?", line)
                ) from None

    def _check_quotes(self, cells: Sequence[pa.Array], first_row: int) -> None:
        """A quote that is left open swallows whole rows, and in the last column nothing else shows it."""
        for name, column in zip(self.header.names, cells, strict=True) if self._quotes else ():
            if (pc.max(pc.binary_length(column)).as_py() or 0) >= len(cells):
                swallows = pc.greater_equal(pc.count_substring(column, self.header.delimiter), len(cells) - 1)
                swallows = pc.and_(swallows, pc.match_substring_regex(column, "[\r\n]"))
                if (row := pc.index(swallows, True).as_py()) >= 0:
                    raise self.error("A quote is left open.", first_row + row, name)

    def _ragged(self) -> InputError:
        width = len(self.header.names)
        for line, cells in self._rows():
            if len(cells) != width:
                message = (
                    f"This row has {len(cells)} cells, and the header on line {self.header.line} has {width}."
                )
                if any("\n" in cell for cell in cells):
                    message += " Is a quote left open?"
                elif len(cells) > width and self.header.delimiter == ",":
                    message += " Numbers with a comma in them need quotes, or semicolons between cells."
                return InputError(Fault(self.name, message, line))
        return InputError(Fault(self.name, f"A row is longer than the limit of {_BATCH_BYTES >> 20} MB."))


def _without_fillers(batch: pa.RecordBatch) -> pa.RecordBatch:
    """As `is_filler`, for rows that have all their cells."""
    filler = pc.match_substring_regex(batch[0].fill_null(""), f"^[{PADDING}]*(#|$)")
    for column in batch.columns[1:]:
        if not filler.true_count:
            return batch
        filler = pc.and_(filler, pc.equal(pc.utf8_trim(column.fill_null(""), PADDING), ""))
    return batch.filter(pc.invert(filler))
