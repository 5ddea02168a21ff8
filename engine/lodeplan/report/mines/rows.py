"""The user's own rows with the plan added, laid out as they came."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lodeplan.io.tables import Table
from lodeplan.io.tables.writing import joined
from lodeplan.model.deposit import Source
from lodeplan.report.mines.view import MineView
from lodeplan.report.safe_csv import FORMULA, SIGNED_NUMBER, escape_formula, mark_if_accented

_ADDED = ("period", "destination", "probability")


def write_rows(view: MineView, source: Source, stem: Path) -> None:
    """GSLIB stays GSLIB, and all else becomes CSV."""
    table = source.table
    gslib = table.header.kind == "gslib"
    delimiter = " " if gslib else _delimiter(table)
    added = _added(view, table.decimal or ("," if delimiter == ";" else "."), gslib)
    head = "".join(f"{line}\n" for line in (_gslib_head(table) if gslib else _head(table, delimiter)))
    with (path := stem.with_suffix(".gslib" if gslib else ".csv")).open("wb") as file:
        file.write(head.encode())
        done = 0
        for columns in table.batches():
            blocks, done = source.block[done : done + len(columns[0])], done + len(columns[0])
            if len(blocks):
                cells = [*columns, *(column.take(blocks + 1) for column in added)]
                cells = [pc.fill_null(column, "NaN") for column in cells] if gslib else cells
                file.write(joined([_safe(column, delimiter) for column in cells], delimiter))
    if not gslib:
        mark_if_accented(path)


def _delimiter(table: Table) -> str:
    if table.header.kind == "text" and table.header.delimiter != " ":
        return table.header.delimiter
    return ";" if table.decimal == "," else ","


def _added(view: MineView, decimal: str, numbers_only: bool) -> list[Any]:
    """The new columns as text, with a row for air and then one for each block."""
    destination, chance = view.likeliest
    destination, chance = np.append(0, destination + 1), np.append(np.nan, chance.round(4))
    names = [*map(str, range(len(view.chances) + 1))] if numbers_only else ["", *view.chances]
    chances = pa.array(np.nan_to_num(chance) if numbers_only else chance, from_pandas=True).cast(pa.string())
    period = pa.array(np.append(0, view.period)).cast(pa.string())
    return [period, pa.array(names).take(destination), pc.replace_substring(chances, ".", decimal)]


def _added_names(table: Table) -> list[str]:
    prefixes = chain(["", "plan_"], (f"plan{copy}_" for copy in count(2)))
    choices = ([prefix + name for name in _ADDED] for prefix in prefixes)
    return next(names for names in choices if not any(name in table for name in names))


def _head(table: Table, delimiter: str) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        return delimiter.join(_safe(pa.array(cells, pa.string()), delimiter).to_pylist())

    header = table.header
    yield from map(_escaped_line, header.above)
    yield line([*header.labels, *_added_names(table)])
    for cells in header.below:  # units, types and the like
        yield line([*cells, *[""] * len(_ADDED) * (len(cells) >= len(header.labels))])


def _gslib_head(table: Table) -> list[str]:
    title, counts = table.header.above
    names = [*table.header.labels, *_added_names(table)]
    return [*map(_escaped_line, [title, re.sub(r"\d+", str(len(names)), counts, count=1), *names])]


def _escaped_line(line: str) -> str:
    """A title or a comment, which keeps its own quotes and delimiters."""
    return re.sub(r'[^,;\t|"]+', lambda cell: escape_formula(cell[0]), line)


def _safe(column: Any, delimiter: str) -> Any:
    """Escaped and quoted where needed. Most columns hold none of the signs, and are only glanced at."""
    column = column.cast(pa.string())
    content = bytes(column.buffers()[2] or b"")
    if any(sign in content for sign in b"=+-@"):
        runs = pc.and_not(
            pc.match_substring_regex(column, FORMULA), pc.match_substring_regex(column, SIGNED_NUMBER)
        )
        column = pc.if_else(runs, pc.binary_join_element_wise("'", column, ""), column)
    if any(sign in content for sign in f'"\r\n{delimiter}'.encode()):
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(column, '"', '""'), '"', "")
        column = pc.if_else(pc.match_substring_regex(column, f'["\r\n{delimiter}]'), quoted, column)
    return column
