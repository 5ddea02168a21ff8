"""The rows of a text file, in pieces. Arrow parses the regular ones, and Python explains the rest."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from lodeplan.base.numbers import counted
from lodeplan.io.archives import Stored
from lodeplan.io.tables.cells import PADDING, SPACES, filled, is_filler, spaces_to_tabs, split
from lodeplan.io.tables.footer import footer_lines
from lodeplan.io.tables.gslib import unwrapped
from lodeplan.io.tables.numbers import EMPTY
from lodeplan.io.tables.rows import Header
from lodeplan.io.text import LONGEST_LINE, Text, count_lines

SHEET_ROWS = 1 << 20  # Excel drops what comes after these
_COMMENT = re.compile(rb"(?m)^(?:#(?!N/A)|//).*")
OPEN_QUOTE = "A quote is left open."
_MISSING = sorted({spelling for word in EMPTY for spelling in (word, word.upper())})


@dataclass(frozen=True)
class Lines:
    file: Stored
    header: Header
    text: bytes
    first: int
    count: int

    def columns(
        self, text: Collection[int], numbers: Collection[int], mark: str | None
    ) -> dict[int, pa.Array]:
        plain = self._plain()
        if numbers and (parsed := self._typed(plain, text, numbers, mark)):
            return parsed
        try:
            cells = _without_fillers(self._parse(plain, dict.fromkeys(range(self._width), pa.string())))
            if b'"' in plain[0] and len(cells[0]) < self.count:
                sum(1 for _ in self.rows())  # which refuses a quote that swallows rows
        except pa.ArrowInvalid:
            rows = [row for _, row in self.rows()]
            cells = [pa.array([row[at] or None for row in rows], pa.string()) for at in range(self._width)]
        return {at: cells[at] for at in (*text, *numbers)}

    def may_hold_marks(self) -> bool:
        return b"." in self.text or (b'"' if self.header.delimiter == "," else b",") in self.text

    def may_hold_percentages(self) -> bool:
        return b"%" in self.text

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line, which Arrow does not count."""
        text, delimiter = self._plain()
        lines = (f"{line}\n" for line in text.decode().split("\n"))
        reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), self.first
        needed = max(len(filled(self.header.labels)), self._width // 10)  # filling a row must stay cheap
        try:
            for cells in reader:
                if self.first + reader.line_num > line + 1 and self._swallows(cells, delimiter):
                    raise self.file.error(OPEN_QUOTE, line)
                if not is_filler(cells, self._width):
                    if len(cells) < needed or len(filled(cells)) > self._width:
                        raise self.file.error(self._ragged(len(cells)), line)
                    yield line, (cells + [""] * self._width)[: self._width]
                line = self.first + reader.line_num
        except csv.Error:
            raise self.file.error("A cell is too long. Is a quote left open?", line) from None

    @property
    def _width(self) -> int:
        return len(self.header.labels)

    def _plain(self) -> tuple[bytes, str]:
        """The text with one delimiter between cells, and that delimiter."""
        if self.header.delimiter == SPACES:
            return spaces_to_tabs(self.text), "\t"
        return self.text, self.header.delimiter

    def _typed(
        self, plain: tuple[bytes, str], text: Collection[int], numbers: Collection[int], mark: str | None
    ) -> dict[int, pa.Array] | None:
        """The fast way, for lines that are all rows and whose numbers are all plain."""
        if mark is None and b"." in self.text:
            return None
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(text, pa.string())
        try:
            cells = dict(zip(types, self._parse(plain, types, mark or "."), strict=True))
        except pa.ArrowInvalid:
            return None
        parsed = [cells[at] for at in numbers if at not in text]
        if not parsed or len(parsed[0]) < self.count:
            return None
        if all(column.null_count for column in parsed):  # a row without numbers may be a comment or empty
            empty = parsed[0].is_null()
            for column in parsed[1:]:
                empty = pc.and_(empty, column.is_null())
            if empty.true_count:
                return None
        return cells

    def _parse(
        self, plain: tuple[bytes, str], types: dict[int, pa.DataType], mark: str = "."
    ) -> list[pa.Array]:
        text, delimiter = plain
        typed = pa.float64() in types.values()
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(
                column_names=list(map(str, range(self._width))), block_size=len(text) + 1, use_threads=False
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                invalid_row_handler=lambda row: (
                    "skip" if is_filler(split(row.text, delimiter), self._width) else "error"
                ),
            ),
            arrow_csv.ConvertOptions(
                include_columns=list(map(str, types)),
                column_types={str(at): kind for at, kind in types.items()},
                null_values=_MISSING if typed else [""],
                strings_can_be_null=not typed,
                decimal_point=mark,
                check_utf8=False,
            ),
        )
        return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table]

    def _swallows(self, cells: Sequence[str], delimiter: str) -> bool:
        """An open quote takes in whole rows, and in the last column nothing else shows it."""
        return any("\n" in cell and cell.count(delimiter) >= self._width - 1 for cell in cells)

    def _ragged(self, cells: int) -> str:
        header = f"the header on line {self.header.line} has" if self.header.line else "the others have"
        message = f"This row has {counted(cells, 'cell')}, and {header} {self._width}."
        if cells > self._width and self.header.delimiter == ",":
            return f"{message} Numbers with a comma in them need quotes, or semicolons between cells."
        if self.header.delimiter == SPACES:
            return f"{message} Between spaces no cell may be empty, and one with a space in it needs quotes."
        return message


def _without_fillers(columns: list[pa.Array]) -> list[pa.Array]:
    """As `is_filler`, for rows that have all their cells."""
    first = pc.utf8_trim(columns[0].fill_null(""), PADDING)
    filler = pc.and_(pc.match_substring_regex(first, "^(#|//|$)"), pc.not_equal(first, "#N/A"))
    for column in columns[1:]:
        if not filler.true_count:
            return columns
        filler = pc.and_(filler, pc.equal(pc.utf8_trim(column.fill_null(""), PADDING), ""))
    return [column.filter(pc.invert(filler)) for column in columns]


class DelimitedRows:
    mark: str | None = None

    def __init__(self, text: Text, header: Header) -> None:
        self.text, self.header = text, header
        self.warnings: list[str] = []
        self._lines = max(text.lines - header.lines, 0)  # that may hold rows
        self._has_commented_row = self.has_footer = self.mentions_total = False
        if header.kind != "gslib":
            self._leave_out_footer()
        if text.lines == SHEET_ROWS and header.kind in ("text", "xlsx"):
            self._warn(f"The file ends at Excel's last row, {SHEET_ROWS:,}, so it may be cut short.")
        self.most = min(-(-self._lines // header.wrap), text.size // max(len(filled(header.labels)), 1))

    def pieces(self) -> Iterator[Lines]:
        line, held, wrap = self.header.lines + 1, b"", self.header.wrap
        for chunk in unwrapped(self._body(), wrap) if wrap > 1 else self._body():
            chunk = held + chunk
            if (quote := self._open_quote(chunk)) is not None:  # its cell goes on in the next chunk
                held = chunk
                if len(chunk) - quote > LONGEST_LINE or len(chunk) > 8 * LONGEST_LINE:
                    break
            elif chunk:
                piece = Lines(self.text.file, self.header, chunk, line, count_lines(chunk))
                self._warn_of_commented_row(piece)
                self.mentions_total |= b"otal" in chunk or b"OTAL" in chunk
                yield piece
                line, held = line + piece.count, b""
        if held:
            raise self.text.file.error(OPEN_QUOTE, line + held.count(b"\n", 0, self._open_quote(held)))

    def line(self, row: int, counts: Sequence[int]) -> int | None:
        if len(counts) and sum(counts) == self._lines:
            return self.header.lines + 1 + row
        for number, piece in enumerate(self.pieces()):
            count = counts[number] if number < len(counts) else len(piece.columns([0], (), None)[0])
            if row < count:
                return next(islice(piece.rows(), row, None), (None,))[0]
            row -= count
        return None

    def _body(self) -> Iterator[bytes]:
        """The lines between the header and any footer."""
        titles, left = self.header.lines, self._lines
        for chunk in self.text.chunks():
            if titles:
                *skipped, chunk = chunk.split(b"\n", titles)
                titles -= len(skipped)
            if self.has_footer and (left := left - count_lines(chunk)) < 0:
                yield b"".join(line + b"\n" for line in chunk.split(b"\n")[: left - 1])
                return
            yield chunk

    def _leave_out_footer(self) -> None:
        last = [line.decode() for line in self.text.last_lines[-self._lines :]] if self._lines else []
        if count := footer_lines(last, self.header):
            self._lines -= count
            self.has_footer = self.mentions_total = True
            message = f"From here on the lines are totals or notes, and are not read: {last[-count][:60]!r}."
            self._warn(message, self.text.lines - count + 1)

    def _warn_of_commented_row(self, piece: Lines) -> None:
        """Where most rows start with `#`, it is part of their names."""
        if self._has_commented_row or self.header.delimiter == SPACES:
            return
        if b"#" not in piece.text and b"/" not in piece.text:
            return
        comments = list(_COMMENT.finditer(piece.text))
        for match in comments if 2 * len(comments) <= piece.count else ():
            if not is_filler(split(match[0].decode(), self.header.delimiter), len(self.header.labels)):
                message = (
                    "This line starts like a comment, but has all the cells of a row, and is read as one."
                )
                self._warn(message, piece.first + piece.text.count(b"\n", 0, match.start()))
                self._has_commented_row = True
                return

    def _warn(self, message: str, line: int | None = None) -> None:
        self.warnings.append(str(self.text.file.error(message, line)))

    def _open_quote(self, chunk: bytes) -> int | None:
        if b'"' not in chunk or self.header.delimiter == SPACES or not chunk.count(b'"') % 2:
            return None
        cell = rb'(?m)^(?:#|//).*|(?<![^%s\n])"(?:[^"]++|"")*+(?:"|(\Z))' % self.header.delimiter.encode()
        return next((match.start() for match in re.finditer(cell, chunk) if match[1] is not None), None)
