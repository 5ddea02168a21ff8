"""The user's own rows with the plan added, laid out as they came."""

import re
from collections.abc import Iterator, Mapping, Sequence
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


def write_rows(view: MineView, source: Source, stem: Path) -> None:
    """GSLIB stays GSLIB, and all else becomes CSV."""
    gslib, (destination, chance) = is_gslib(source), view.likeliest
    names = [*map(str, range(len(view.chances) + 1))] if gslib else ["", *view.chances]
    chance = np.append(np.nan, chance.round(4))
    added = {
        "period": _text(source.table, np.append(0, view.period)),
        "destination": pa.array(names).take(np.append(0, destination + 1)),
        "probability": _text(source.table, np.nan_to_num(chance) if gslib else chance),
    }
    _write(source, stem.with_suffix(".gslib" if gslib else ".csv"), added, "plan")


def write_rows_with(source: Source, path: Path, added: Mapping[str, Any], prefix: str) -> None:
    """`added` are numbers by [block], and air gets 0. `prefix` goes before their names if one is taken."""
    _write(
        source, path, {name: _text(source.table, np.append(0, own)) for name, own in added.items()}, prefix
    )


def is_gslib(source: Source) -> bool:
    return bool(source.table.header.kind == "gslib")


def _write(source: Source, path: Path, added: Mapping[str, Any], prefix: str) -> None:
    """The new columns are text, with a row for air and then one for each block."""
    table, gslib = source.table, is_gslib(source)
    delimiter, names = _delimiter(table), _free_names(table, list(added), prefix)
    head = "".join(f"{line}\n" for line in (_gslib_head(table, names) if gslib else _head(table, names)))
    with path.open("wb") as file:
        file.write(head.encode())
        done = 0
        for columns in table.batches():
            blocks, done = source.block[done : done + len(columns[0])], done + len(columns[0])
            if len(blocks):
                cells = [*columns, *(column.take(blocks + 1) for column in added.values())]
                cells = [pc.fill_null(column, "NaN") for column in cells] if gslib else cells
                file.write(joined([_safe(column, delimiter) for column in cells], delimiter))
    if not gslib:
        mark_if_accented(path)


def _delimiter(table: Table) -> str:
    if table.header.kind == "gslib":
        return " "
    if table.header.kind == "text" and table.header.delimiter != " ":
        return table.header.delimiter
    return ";" if table.decimal == "," else ","


def _text(table: Table, numbers: Any) -> Any:
    decimal = table.decimal or ("," if _delimiter(table) == ";" else ".")
    return pc.replace_substring(pa.array(numbers, from_pandas=True).cast(pa.string()), ".", decimal)


def _free_names(table: Table, added: Sequence[str], prefix: str) -> list[str]:
    prefixes = chain(["", f"{prefix}_"], (f"{prefix}{copy}_" for copy in count(2)))
    choices = ([each + name for name in added] for each in prefixes)
    return next(names for names in choices if not any(name in table for name in names))


def _head(table: Table, added: Sequence[str]) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        return delimiter.join(_safe(pa.array(cells, pa.string()), delimiter).to_pylist())

    header, delimiter = table.header, _delimiter(table)
    yield from map(_escaped_line, header.above)
    yield line([*header.labels, *added])
    for cells in header.below:  # units, types and the like
        yield line([*cells, *[""] * len(added) * (len(cells) >= len(header.labels))])


def _gslib_head(table: Table, added: Sequence[str]) -> list[str]:
    title, counts = table.header.above
    names = [*table.header.labels, *added]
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
