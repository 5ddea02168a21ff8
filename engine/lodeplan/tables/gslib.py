"""GSLIB and GeoEAS files: a title, the number of variables, a name on each line, and then rows."""

import re
from collections.abc import Sequence

from lodeplan.tables.cells import COMMENTS, PADDING, SPACES, filled, split
from lodeplan.tables.numbers import is_number, is_word
from lodeplan.tables.rows import Header

_COUNT = re.compile(r'"?([0-9]{1,9})(?![^\s,;"])')
_EDGES = PADDING + ",;"  # a spreadsheet fills each line up to the widest


def gslib_header(lines: Sequence[str]) -> Header | None:
    written = [at for at, line in enumerate(lines) if line.strip(_EDGES) and not line.startswith(COMMENTS)]
    for place, at in enumerate(written[:3]):
        if not (match := _COUNT.match(lines[at].strip(PADDING))) or not (count := int(match[1])):
            continue
        names, rows = written[place + 1 :][:count], written[place + 1 + count :][:5]
        labels = tuple(lines[name].strip(_EDGES) for name in names)
        if not at or len(labels) < count or not all(map(_is_name, labels)):
            continue
        numbers = {
            delimiter: sum(is_number(cell) for row in rows for cell in split(lines[row], delimiter))
            for delimiter in (SPACES, ";", ",")
            if not rows or _is_row(filled(split(lines[rows[0]], delimiter)), count)
        }
        counts_only = not any(map(is_word, re.split(r'[\s,;"]+', lines[at])))
        # Rows of another width are refused later, each with its line.
        if SPACES in numbers or (counts_only and (numbers or (count > 1 and labels[-1].isidentifier()))):
            title = lines[written[place - 1]] if place else ""
            delimiter = max(numbers, key=numbers.__getitem__, default=SPACES)
            return Header("gslib", labels, delimiter, at + 1, names[-1] + 1, (title, lines[at]))
    return None


def _is_row(cells: Sequence[str], count: int) -> bool:
    return len(cells) == count and not all(map(is_word, cells))


def _is_name(label: str) -> bool:
    first, *others = re.split(r"[\s,;|]+", label)
    return is_word(first) and not (others and re.search("[,;|\t]", label) and is_number(others[-1]))
