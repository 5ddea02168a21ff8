"""GSLIB and GeoEAS files: a title, the number of variables, a name on each line, and then rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from lodeplan.io.tables.cells import COMMENTS, PADDING, SPACES, filled, split
from lodeplan.io.tables.numbers import is_number, is_word
from lodeplan.io.tables.rows import Header

_COUNT = re.compile(r'"?([0-9]{1,9})(?![^\s,;"])')
_EDGES = PADDING + ",;"  # a spreadsheet fills each line up to the widest


def gslib_header(lines: Sequence[str]) -> Header | None:
    written = [at for at, line in enumerate(lines) if line.strip(_EDGES) and not line.startswith(COMMENTS)]
    for place, at in enumerate(written[:3]):
        if not (match := _COUNT.match(lines[at].strip(PADDING))) or not (count := int(match[1])):
            continue
        names, rows = written[place + 1 :][:count], written[place + 1 + count :][: max(count, 5)]
        labels = tuple(lines[name].strip(_EDGES) for name in names)
        if not at or len(labels) < count or not all(map(_is_name, labels)):
            continue
        title = lines[written[place - 1]] if place else ""
        counts_only = not any(map(is_word, re.split(r'[\s,;"]+', lines[at])))
        if counts_only and (wrap := _lines_of_a_row([lines[row] for row in rows], count)) > 1:
            return Header("gslib", labels, SPACES, at + 1, names[-1] + 1, (title, lines[at]), wrap=wrap)
        numbers = {
            delimiter: sum(is_number(cell) for row in rows[:5] for cell in split(lines[row], delimiter))
            for delimiter in (SPACES, ";", ",")
            if not rows or _is_row(filled(split(lines[rows[0]], delimiter)), count)
        }
        # Rows of another width are refused later, each with its line.
        if SPACES in numbers or (counts_only and (numbers or (count > 1 and labels[-1].isidentifier()))):
            delimiter = max(numbers, key=numbers.__getitem__, default=SPACES)
            return Header("gslib", labels, delimiter, at + 1, names[-1] + 1, (title, lines[at]))
    return None


def unwrapped(chunks: Iterable[bytes], wrap: int) -> Iterator[bytes]:
    """Each row of `wrap` lines goes on the first of them, and leaves the others empty."""
    row: list[bytes] = []
    written = 0
    for chunk in chunks:
        rows = []
        for line in chunk.split(b"\n")[:-1]:
            row.append(line)
            if not (written := (written + bool(line.strip())) % wrap):
                rows.append(b" ".join(row) + b"\n" * len(row))
                row = []
        yield b"".join(rows)
    yield b" ".join(row) + b"\n" * len(row)


def _lines_of_a_row(lines: Sequence[str], count: int) -> int:
    """Fortran breaks a long row into full lines and a rest. One or two values make no full line."""
    widths = [len(line.split()) for line in lines]
    ends = list(accumulate(widths))
    if count not in ends or widths[0] < 3 or not all(map(is_number, lines[0].split())):
        return 1
    wrap = ends.index(count) + 1
    return wrap if set(widths[: wrap - 1]) == {widths[0]} and widths[wrap - 1] <= widths[0] else 1


def _is_row(cells: Sequence[str], count: int) -> bool:
    return len(cells) == count and not all(map(is_word, cells))


def _is_name(label: str) -> bool:
    first, *others = re.split(r"[\s,;|]+", label)
    return is_word(first) and not (others and re.search("[,;|\t]", label) and is_number(others[-1]))
