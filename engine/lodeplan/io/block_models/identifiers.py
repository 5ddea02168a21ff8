"""A block model's own names for its rows, by which a precedence file or a schedule may call them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.block_models.codes import loosely
from lodeplan.io.block_models.names import ROW_NAMES, compact
from lodeplan.io.tables import EMPTY, Hints, Table, column_key, is_number, open_table
from lodeplan.io.tables.cells import PADDING
from lodeplan.model.definition.reading import Reading

_MOST_COLUMNS = 20  # that are searched for names


def open_with_names(
    path: Path,
    name: str,
    models: Sequence[tuple[Table, Reading]],
    required: Sequence[str] = (),
    expected: Sequence[str] = (),
) -> Table:
    """A table that may name the rows of the `models`. A first row with no number looks like one of units."""
    table = open_table(path, name, required, expected=expected)
    below = table.header.below
    if not below or any(below == model.header.below for model, _ in models):
        return table
    cells = {cell for row in below for cell in row if cell}
    for model, reading in models:
        if any(cells.intersection(texts(model, column)) for column in _id_columns(model, reading)):
            return open_table(path, name, required, Hints(has_names=True, has_keys=False), expected=expected)
    row = ", ".join(below[0])[:60]
    table.warnings.append(f"{name}: what stands under the header is taken as units or notes: {row}.")
    return table


def texts(table: Table, column: str) -> list[str]:
    batches = table.batches([table.position(column)])
    return [(cell or "").strip(PADDING) for (cells,) in batches for cell in cells.to_pylist()]


def _id_columns(model: Table, reading: Reading) -> list[str]:
    """The columns that may name the rows, the likeliest first."""
    if given := reading.columns.get("block"):
        return [] if column_key(given) == "none" else [model.header.names[model.position(given)]]
    return [column for usual in ROW_NAMES for column in _distinct(model) if compact(column) == usual]


def _distinct(model: Table) -> list[str]:
    return [name for name, count in Counter(model.header.names).items() if name and count == 1]


def has_own_ids(model: Table, reading: Reading, rows: Integers) -> bool:
    """Whether some column names the `rows` otherwise than by counting them from 1."""
    for column in _id_columns(model, reading):
        if not np.array_equal(np.concatenate([*model.scan((column,))])[rows, 0], np.arange(len(rows)) + 1):
            return True
    return False


def rows_named(
    table: Table, cells: list[tuple[int, str, str]], model: Table, reading: Reading, rows: Integers
) -> tuple[Integers, bool]:
    """For each of the `cells` (row, column, text) of `table`, the position among `rows` that it names.

    A column of the model that has all the names decides. If none has, numbers count the rows from 1, and
    the flag is set.
    """
    wanted = dict.fromkeys(text for _, _, text in cells)
    for row, column, text in cells:
        if not text:
            raise table.error("The cell is empty.", row, column)
    are_numbers, columns = all(map(is_number, wanted)), _id_columns(model, reading)
    if not are_numbers and "block" not in reading.columns:
        columns += [
            name for name in _distinct(model) if name not in columns and not model.holds_numbers(name)
        ]
    tried = {}
    for column in columns[:_MOST_COLUMNS]:
        names = np.array(texts(model, column), object)[rows].tolist()
        tried[column] = found = _positions(names, list(wanted))
        if None in found.values():
            continue
        times = Counter(names)
        if repeated := next((names[at] for at in found.values() if times[names[at or 0]] > 1), None):
            if are_numbers and "block" not in reading.columns:
                tried[column] = dict.fromkeys(wanted)
                continue  # it numbers zones or the like
            message = f"{repeated[:40]!r} names several rows, so {table.name} cannot tell them apart."
            raise model.error(message, rows[names.index(repeated)], column)
        if are_numbers and any(loosely(text) != (at or 0) + 1 for text, at in found.items()):
            table.warnings.append(
                f"{table.name}: its numbers are taken as those in column {column} of {model.name}, which "
                "differ from the rows' order. If they count the rows, give `columns: {block: none}`. "
                "Results and messages number the blocks by row."
            )
        return np.array([found[text] for _, _, text in cells], np.int64), False

    counted = _positions(list(map(str, range(1, len(rows) + 1))), list(wanted))
    best = max(tried, key=lambda column: sum(at is not None for at in tried[column].values()), default="")
    is_near = bool(best) and any(at is not None for at in tried[best].values())
    if None in counted.values() or (best and "block" in reading.columns):
        why = f"is not in column {best} of {model.name}."
        if not is_near and "block" not in reading.columns:
            why = f"is not a block: no column of {model.name} has it, and rows count from 1 to {len(rows):,}."
        found = tried[best] if is_near or (best and "block" in reading.columns) else counted
        row, column, text = next(cell for cell in cells if found[cell[2]] is None)
        raise table.error(f"{text[:40]!r} {why}", row, column)
    if numbered := [column for column in tried if model.holds_numbers(column)]:
        table.warnings.append(
            f"{table.name}: its numbers are taken as rows of {model.name}, counted from 1, as column "
            f"{numbered[0]} does not have each of them once. If that is right, give "
            "`columns: {block: none}`."
        )
    return np.array([counted[text] for _, _, text in cells], np.int64), True


def _positions(names: list[str], wanted: list[str]) -> dict[str, int | None]:
    """An exact match comes first, and then the only one that differs in letter case or as `1` from `1.0`."""
    exact = {name: at for at, name in enumerate(names) if name.lower() not in EMPTY}
    loose: dict[str | float, int | None] = {}
    for name, at in exact.items() if not exact.keys() >= set(wanted) else ():
        loose[loosely(name)] = None if loosely(name) in loose else at
    return {text: exact[text] if text in exact else loose.get(loosely(text)) for text in wanted}
