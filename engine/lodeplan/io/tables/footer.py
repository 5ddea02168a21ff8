"""Totals and closing notes under the last row of a table."""

import re
from collections.abc import Sequence

from lodeplan.io.tables.cells import SPACES, column_key, is_filler, split
from lodeplan.io.tables.numbers import is_number, is_word
from lodeplan.io.tables.rows import Header

TOTAL = re.compile(r"(grand |sub[ -]?)?total(s|es)?( general)?|summe|gesamt(ergebnis)?|totaal|итого|合计")
_FIGURE = re.compile(r"totals?\b.*|sum|suma|soma|(weighted )?(average|mean|avg)|promedio|count|(min|max)imum")
_END = re.compile(r"\W*(end|eof)\W*")


def footer_lines(last: Sequence[str], header: Header) -> int:
    """How many of the `last` lines under the header come after its rows."""
    rows = {at: split(line, header.delimiter) for at, line in enumerate(last)}
    rows = {at: cells for at, cells in rows.items() if not is_filler(cells, len(header.labels))}
    start = len(last)
    for at in reversed(rows):
        above = [cells for other, cells in rows.items() if other < at]
        if not above:
            break
        if last[at].count('"') % 2 or not (_sums_up(rows[at], above) or _is_note(rows[at], header)):
            return len(last) - start
        start = at
    return 0  # with no row above them, these are the rows


def _sums_up(cells: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """A label that the rows above have too is a code, and so may `min` be, outside a column of numbers."""
    words = {at: column_key(cell).strip("#:. ") for at, cell in enumerate(cells) if cell}
    for at, word in words.items():
        others = [row[at] for row in above if at < len(row)]
        if cells[at] in others or not word:
            continue
        if TOTAL.fullmatch(word):
            return True
        if at == next(iter(words)) and (
            _FIGURE.fullmatch(word) or (word in ("min", "max") and any(map(is_number, others)))
        ):
            return True
    return False


def _is_note(cells: Sequence[str], header: Header) -> bool:
    """Such as `(165 rows)`. One word alone may be all that is left of a row."""
    kept = [cell for cell in cells if cell]
    if len(header.labels) < 3 or (len(kept) > 1 and header.delimiter != SPACES):
        return False
    text = " ".join(kept).lower()
    words = re.split(r"[\s,;|]+", text)
    is_prose = len(words) > 1 and 2 * sum(map(is_word, words)) >= len(words) and " " in text
    return bool(_END.fullmatch(text)) or (is_prose and sum(map(is_number, words)) < 3)
