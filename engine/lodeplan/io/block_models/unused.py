"""Columns that nothing reads, though they say that some of the rock is gone, or is not ore."""

import re
from collections import Counter

import pyarrow.compute as pc

from lodeplan.io.block_models import names
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.messages import Messages
from lodeplan.io.tables import column_key

# These match names and cells as `names.compact` gives them.
_SHARE = "pct|pc|perc|percent|percentage|frac|fraction|prop|proportion|share|partial"
_GONE = "mined|minedout|alreadymined|depleted|depletion|depl|extracted|excavated|stoped|asbuilt|minado"
_MINED_OUT = re.compile(f"(is|flag|{_SHARE})?({_GONE})(flag|flg|code|status|{_SHARE})?")
_IN_PLACE = re.compile("(is)?(insitu|unmined|remaining)(flag)?")
_ORE_SHARE = re.compile(f"(ore|mineralized|mineralised)({_SHARE})|({_SHARE})(of)?ore|percent|pore")
_STATUS = re.compile(".*(status|state|flag)")
_NO = {"", "n", "no", "f", "false", "none", "na", "nan", "null", "insitu", "unmined", "notmined"}


def warn_of_unused(rows: Rows, request: Request, messages: Messages) -> None:
    layout, table = rows.layout, rows.layout.table
    # `inspect` takes every column of numbers as an attribute, which is not to say that a run would.
    described = {name for name in layout.quantities if request.inspecting} - {"tonnes", *request.attributes}
    read = {*map(column_key, request.names), *map(column_key, request.reading.columns.values())}
    for position, column in enumerate(table.header.names):
        if not column or column in read or (column in layout.roles and layout.roles[column] not in described):
            continue
        name = names.compact(column.replace("%", "pct")).lstrip("_")
        if _ORE_SHARE.fullmatch(name):
            cells = _count(rows, position)
            shares = {cell: value for cell in cells if (value := _number(cell))}
            whole = 100 if max(shares.values(), default=0) > 1 else 1
            if partial := sum(cells[cell] for cell, value in shares.items() if 0 < value < whole):
                messages.warn(
                    table,
                    f"column {column} may give each block's share of ore, and {partial:,} rows are only "
                    "partly ore. It is not used: a grade counts for the whole block. If the grades are those "
                    "of the ore alone, dilute them in the file.",
                )
        elif gone := _rows_gone(rows, position, name):
            messages.warn(
                table,
                f"column {column} seems to mark {gone:,} rows as mined out. It is not used, so they count as "
                "rock and may be mined again. If they are gone, delete those rows.",
            )


def _rows_gone(rows: Rows, position: int, name: str) -> int:
    table = rows.layout.table
    if _MINED_OUT.fullmatch(name):
        marks = _is_set
    elif _IN_PLACE.fullmatch(name):
        marks = _is_cleared
    elif _STATUS.fullmatch(name) or not table.holds_numbers(table.header.names[position]):
        marks = _says_gone
        # Any text may say so. Unless the column is named for it, its first rows decide whether to read on.
        first = next(table.batches([position]))[0].drop_null().unique()[:1000].to_pylist()
        if not (_STATUS.fullmatch(name) or any(marks(cell.lower()) for cell in first)):
            return 0
    else:
        return 0
    return sum(count for cell, count in _count(rows, position).items() if marks(cell))


def _is_set(cell: str) -> bool:
    return names.compact(cell) not in _NO if (value := _number(cell)) is None else value > 0


def _is_cleared(cell: str) -> bool:
    return _number(cell) == 0 or cell in ("n", "no", "f", "false")


def _says_gone(cell: str) -> bool:
    return bool(re.fullmatch(_GONE, names.compact(cell)))


def _count(rows: Rows, position: int) -> Counter[str]:
    """How often each cell occurs, in lower case, in the rows that weigh something."""
    is_rock, counts, end = ~rows.air, Counter[str](), 0
    for factor in (rows.parts[0].values.get("tonnes"), rows.fill):
        if factor is not None and len(factor) == len(is_rock):
            is_rock = is_rock & factor.any(axis=1)
    for (cells,) in rows.layout.table.batches([position]):
        start, end = end, end + len(cells)
        for each in pc.value_counts(cells.filter(is_rock[start:end]).drop_null()).to_pylist():
            counts[each["values"].strip().lower()] += each["counts"]
    return counts


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").removesuffix("%"))
    except ValueError:
        return None
