"""Writes tables quickly, with every number in the fewest digits that read back as the same number."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lodeplan.base.arrays import Integers

# Some rows, by column: one name for them all, an array of numbers (NaN is an empty cell), or `labels`.
Part = tuple[Any, ...]
_ROWS_AT_ONCE = 200_000


class Table(NamedTuple):
    header: Sequence[str]
    parts: Iterable[Part]

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            file.write(f"{','.join(self.header)}\n".encode())
            for part in self.parts:
                rows = max(len(column) for column in part if not isinstance(column, str))
                for start in range(0, rows, _ROWS_AT_ONCE):
                    file.write(_lines(part, slice(start, start + _ROWS_AT_ONCE)))


def labels(names: Sequence[str], positions: Integers) -> Any:
    """A column of names, empty where the position is -1."""
    cells = pa.array(["", *map(_quoted, names)], pa.string())
    return pa.DictionaryArray.from_arrays(positions.astype(np.int32) + 1, cells)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if re.search(r'[",\r\n]', name) else name


def _lines(part: Part, rows: slice) -> bytes:
    cells = [_quoted(column) if isinstance(column, str) else _cells(column[rows]) for column in part]
    return joined(cells, ",")


def joined(cells: Sequence[Any], delimiter: str) -> bytes:
    """Lines from columns of text. Arrow's own writer quotes every name or none."""
    lines = pc.binary_join_element_wise(*cells, delimiter, null_handling="replace")
    text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0]
    return bytes(text.as_buffer()) + b"\n"


def _cells(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        column = pa.array(column + 0, from_pandas=True)  # adding 0 turns -0.0 into 0.0
    return column.cast(pa.string())
