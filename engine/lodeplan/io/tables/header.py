"""Finding a table's header and delimiter among the first lines of its file."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import islice

from lodeplan.io.archives import Stored
from lodeplan.io.tables.cells import (
    COMMENTS,
    DELIMITERS,
    PADDING,
    SPACES,
    column_key,
    filled,
    is_filler,
    split,
)
from lodeplan.io.tables.gslib import gslib_header
from lodeplan.io.tables.numbers import is_number, is_word
from lodeplan.io.tables.rows import MOST_COLUMNS, Header

MOST_TITLE_LINES = 200
_SAMPLE_ROWS, _SAMPLE_CELLS = 12, 60
_SEP = re.compile(r'(?i)"?sep=([,;|\t ])')
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')
_LABEL = re.compile(r"(?i).*:|(variable |field )?(description|type|default|unit)s?( values?)?")
_SURE_LABEL = re.compile(r"(?i)(variable|field|default) .*|defaults?:")
_POSITION = re.compile(r"(?i)cent(re|er).*|(bottom|top|lower|upper).?(left|right).*|.*corner")


def find_header(lines: Sequence[str], file: Stored, expected: Collection[str], decimal: str | None) -> Header:
    """`lines` are the file's first. The `expected` names tell a header from the titles round it."""
    if not any(line.strip(PADDING + ",;") for line in lines):
        raise file.error("The file is empty.")
    if header := gslib_header(lines):
        return header
    lines = _with_broken_cells_joined(lines[: MOST_TITLE_LINES + 50])
    stated = _SEP.match(lines[0])
    readings = [_Reading(lines, d, set(expected)) for d in (stated[1] if stated else DELIMITERS)]
    best = max(readings, key=lambda reading: reading.likelihood(decimal))
    if best.at is None and best.delimiter == "," and _one_column(lines):
        best = readings[-1]
    if max(best.width, len(best.cells(best.at or 0))) > MOST_COLUMNS:
        raise file.error(f"There are more columns than the limit of {MOST_COLUMNS:,}.")
    return best.bare() if best.at is None else best.header(best.at, file)


class _Reading:
    """The first lines as one delimiter parts them, and the likeliest header among them."""

    def __init__(self, lines: Sequence[str], delimiter: str, expected: set[str]) -> None:
        self.lines, self.delimiter, self.expected = lines, delimiter, expected
        self._cells: dict[int, list[str]] = {}
        # The last lines are the likeliest to be data, so they show the width and the columns of numbers.
        written = (at for at in reversed(range(len(lines))) if not is_filler(self.cells(at), -1))
        rows = [self.cells(at) for at in islice(written, _SAMPLE_ROWS)]
        found = [[k for k, cell in enumerate(row[:_SAMPLE_CELLS]) if is_number(cell)] for row in rows]
        widths: Counter[int] = Counter()
        for row, numbers in zip(rows, found, strict=True):
            widths[len(row)] += len(numbers)
        self.width, self.numbers = max(widths.items(), key=lambda item: item[1], default=(0, 0))
        full = [(row, numbers) for row, numbers in zip(rows, found, strict=True) if len(row) == self.width]
        times = Counter(k for _, numbers in full for k in numbers)
        self.numeric = {k for k in times if 2 * times[k] >= max(times.values())}
        self.used = max((len(filled(row)) for row, numbers in full if numbers), default=0)

        ranks = {at: self._rank(at) for at in range(min(len(lines), MOST_TITLE_LINES)) if self._may_head(at)}
        self.at = max(ranks, key=ranks.__getitem__, default=None)
        self.rank = (False, False) if self.at is None else ranks[self.at]

    def likelihood(self, decimal: str | None) -> tuple[int, ...]:
        """Spaces also stand within cells, and so do commas that the user calls decimal: those come last."""
        known, fits, *others = self.rank
        doubtful = self.delimiter == decimal or (self.delimiter == SPACES and known and fits)
        return known, fits, not doubtful, self.numbers, *others

    def cells(self, at: int) -> list[str]:
        if at not in self._cells:
            self._cells[at] = split(self.lines[at], self.delimiter)
        return self._cells[at]

    def labels(self, at: int) -> list[str]:
        """Some programs write the header as a comment."""
        if not self.lines[at].startswith(COMMENTS) or self.cells(at)[:1] == ["#"]:
            return self.cells(at)
        return split(self.lines[at].lstrip("#/"), self.delimiter)

    @cached_property
    def first_row(self) -> int:
        return next((at for at in range(len(self.lines)) if self._is_row(self.cells(at))), len(self.lines))

    def _is_row(self, cells: Sequence[str]) -> bool:
        if len(cells) != self.width or is_filler(cells, -1):
            return False
        numeric = [cells[k] for k in self.numeric]
        return 2 * sum(map(is_number, numeric)) >= max(len(numeric), 1) and not any(map(is_word, numeric))

    def _known(self, at: int) -> int:
        return len(self.expected.intersection(map(column_key, self.labels(at)[: 5 * _SAMPLE_CELLS])))

    def _may_head(self, at: int) -> bool:
        if _SEP.match(self.lines[at]) or at > self.first_row + 30:
            return False
        if self._known(at) >= min(2, len(self.expected) or 1):
            return True
        labels = filled(self.labels(at))
        if at > self.first_row or not labels or (len(labels) == 1 and self.lines[at].startswith(COMMENTS)):
            return False
        words = sum(map(is_word, labels[:_SAMPLE_CELLS]))
        fits = self.used <= len(labels) or self.width == len(self.labels(at)) or self.delimiter != SPACES
        return fits and 2 * words > min(max(self.used, len(labels)), _SAMPLE_CELLS) - (self._known(at) > 0)

    def _rank(self, at: int) -> tuple[int, ...]:
        labels, known = self.labels(at), self._known(at)
        fits = self.numbers > 0 and (
            len(labels) == self.width or self.used <= len(filled(labels)) <= self.width
        )
        words = {label for label in labels[:_SAMPLE_CELLS] if is_word(label)}
        plain = not self.lines[at].startswith(COMMENTS)
        return known >= min(2, len(self.expected) or 1), fits, plain, known, len(words), -at

    def bare(self) -> Header:
        start = next((at for at, line in enumerate(self.lines) if self._has_numbers(at)), 0)
        letters = (_letters(position) for position in range(self.used))
        labels = tuple(f"column_{letter}" for letter in letters) if self.used > 1 else ("value",)
        return Header("bare", labels, self.delimiter, 0, start, tuple(self.lines[:start]))

    def _has_numbers(self, at: int) -> bool:
        """Whether a line of a bare file may be a row, if only a faulty or an empty one."""
        cells = filled(self.cells(at))
        return bool(cells) and not is_word(cells[0])

    def header(self, at: int, file: Stored) -> Header:
        labels = self.labels(at)
        if self.first_row < at and self.used > 2 and len(filled(self.cells(self.first_row))) == self.used:
            raise file.error(f"This row of data is above the header on line {at + 1}.", self.first_row + 1)
        below: list[list[str]] = []
        start = at + 1
        for start in range(at + 1, len(self.lines) + 1):
            if start == len(self.lines) or is_filler(cells := self.cells(start), len(labels)):
                continue
            if not self._describes(cells, below):
                break
            below.append(cells)
        # Some programs end the header with a delimiter and not the rows, or the other way round.
        if self.numbers and len(filled(labels)) <= self.width and self.used <= len(labels):
            labels = (labels + [""] * self.width)[: self.width]
        above = tuple(self.lines[:at])
        return Header("text", tuple(labels), self.delimiter, at + 1, start, above, tuple(map(tuple, below)))

    def _describes(self, cells: list[str], before: list[list[str]]) -> bool:
        """Whether a row under the header tells of the columns or the model. A faulty row of data does not."""
        kept = filled(cells)
        may_be_name = self.numbers and 0 not in self.numeric and not _SURE_LABEL.fullmatch(kept[0])
        if _LABEL.fullmatch(kept[0]) and not may_be_name:
            return True
        if len(kept) > 1 and set(kept) <= {"-", ""}:  # no units; but air, if other rows are like it
            return sum(filled(self.cells(at)) == kept for at in range(len(self.lines))) == 1
        if not any(map(is_number, kept)):  # in a table of names alone, that is any row
            return len(before) < 5 and any(is_word(kept[k]) for k in self.numeric if k < len(kept))
        if not before or not all(map(is_number, kept[:6])):
            return False
        # Under its types, Micromine writes origins, sizes and a position; then any angles and a pivot.
        if len(kept) == 7:
            return bool(_POSITION.fullmatch(kept[6])) or (len(cells) < self.width and is_word(kept[6]))
        if len(kept) != 6 or len(grid := filled(before[-1])) != 7 or not is_number(grid[0]):
            return False
        angles = all(re.fullmatch(r"[-+]?[0-3]?\d?\d([.,]\d*)?", cell) for cell in kept[:3])
        return len(cells) < self.width or (angles and kept[3:] != grid[1:6:2])


def _one_column(lines: Sequence[str]) -> bool:
    """Numbers with decimal commas are not two columns if some have no comma."""
    cells = [line for line in lines if line.strip(PADDING) and not line.startswith(COMMENTS)]
    return not any(map(is_word, cells)) and not all("," in cell for cell in cells)


def _with_broken_cells_joined(lines: Sequence[str]) -> list[str]:
    """A quoted cell may have line breaks. Its row goes on its first line, and leaves the others empty."""
    joined = list(lines)
    for at in range(len(joined)):
        if joined[at].count('"') % 2 and _OPEN_QUOTE.search(joined[at]):
            closing = (end for end in range(at + 1, min(at + 50, len(joined))) if joined[end].count('"') % 2)
            if end := next(closing, None):
                joined[at : end + 1] = [" ".join(joined[at : end + 1]), *[""] * (end - at)]
    return joined


def _letters(position: int) -> str:
    """As a spreadsheet names its columns. Numbers would make them look like simulations."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("a") + position % 26)
