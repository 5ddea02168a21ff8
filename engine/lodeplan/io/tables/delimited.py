"""The rows of a text file, in pieces of whole rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from lodeplan.io.tables.cells import SPACES, filled, is_filler, split
from lodeplan.io.tables.footer import first_subtotal, footer_lines
from lodeplan.io.tables.gslib import unwrapped
from lodeplan.io.tables.lines import OPEN_QUOTE, Lines
from lodeplan.io.tables.rows import Header
from lodeplan.io.text import LONGEST_LINE, Text, count_lines

SHEET_ROWS = 1 << 20  # Excel drops what comes after these
_COMMENT = re.compile(rb"(?m)^(?:#(?!N/A)|//).*")


class DelimitedRows:
    mark: str | None = None

    def __init__(self, text: Text, header: Header, lists_blocks: bool) -> None:
        self.text, self.header, self._lists_blocks = text, header, lists_blocks
        self.warnings: list[str] = []
        self._lines = max(text.lines - header.lines, 0)  # that may hold rows
        self._has_commented_row = self._has_footer = False
        if header.kind != "gslib":
            self._leave_out_footer()
        if text.lines == SHEET_ROWS and header.kind in ("text", "xlsx"):
            self._warn(f"The file ends at Excel's last row, {SHEET_ROWS:,}, so it may be cut short.")
        self.most = min(-(-self._lines // header.wrap), text.size // max(len(filled(header.labels)), 1))

    def pieces(self) -> Iterator["Lines"]:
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
                self._refuse_subtotals(piece)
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
            if self._has_footer and (left := left - count_lines(chunk)) < 0:
                yield b"".join(line + b"\n" for line in chunk.split(b"\n")[: left - 1])
                return
            yield chunk

    def _leave_out_footer(self) -> None:
        last = [line.decode() for line in self.text.last_lines[-self._lines :]] if self._lines else []
        if count := footer_lines(last, self.header):
            self._lines, self._has_footer = self._lines - count, True
            message = f"From here on the lines are totals or notes, and are not read: {last[-count][:60]!r}."
            self._warn(message, self.text.lines - count + 1)

    def _refuse_subtotals(self, piece: Lines) -> None:
        """Among blocks they would pass for one more. Elsewhere `Total` may be a mine's name."""
        may_have = self._has_footer or self._lists_blocks
        if may_have and (at := first_subtotal(piece.text, self._has_footer)) is not None:
            raise self.text.file.error("This row is a subtotal. Delete all such rows.", piece.first + at)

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
