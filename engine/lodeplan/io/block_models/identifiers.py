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

Cell = tuple[int, str, str]  # row, column and text
Found = dict[str, int]  # by name, the position of its row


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
    table: Table, cells: Sequence[Cell], model: Table, reading: Reading, rows: Integers
) -> tuple[Integers, bool]:
    """For each of the `cells` of `table`, the position among `rows` that it names.

    A column of the model that has all the names decides. If none has, numbers count the rows from 1, and
    the flag is set.
    """
    for row, column, text in cells:
        if not text:
            raise table.error("The cell is empty.", row, column)
    wanted = list(dict.fromkeys(text for _, _, text in cells))
    are_numbers, is_given = all(map(is_number, wanted)), "block" in reading.columns
    columns = _id_columns(model, reading)
    if not (are_numbers or is_given):
        columns += [
            name for name in _distinct(model) if name not in columns and not model.holds_numbers(name)
        ]
    tried: dict[str, Found] = {}
    for column in columns[:_MOST_COLUMNS]:
        names = np.array(texts(model, column), object)[rows].tolist()
        tried[column] = found = _positions(names, wanted)
        if len(found) < len(wanted):
            continue
        times = Counter(names)
        if repeated := next((names[at] for at in found.values() if times[names[at]] > 1), None):
            if are_numbers and not is_given:  # it numbers zones or the like
                tried[column] = {}
                continue
            message = f"{repeated[:40]!r} names several rows, so {table.name} cannot tell them apart."
            raise model.error(message, rows[names.index(repeated)], column)
        if are_numbers and any(loosely(text) != at + 1 for text, at in found.items()):
            table.warnings.append(
                f"{table.name}: its numbers are taken as those in column {column} of {model.name}, which "
                "differ from the rows' order. If they count the rows, give `columns: {block: none}`. "
                "Results and messages number the blocks by row."
            )
        return np.array([found[text] for _, _, text in cells], np.int64), False

    counted = _positions([str(row + 1) for row in range(len(rows))], wanted)
    closest = max(tried, key=lambda column: len(tried[column]), default="")
    if closest and (is_given or (tried[closest] and len(counted) < len(wanted))):
        _refuse_others(table, cells, tried[closest], f"is not in column {closest} of {model.name}.")
    lacking = "`columns` has `block: none`" if is_given else f"no column of {model.name} has it"
    why = f"is not a block: {lacking}, and rows count from 1 to {len(rows):,}."
    _refuse_others(table, cells, counted, why)
    if numbered := next(filter(model.holds_numbers, tried), None):
        table.warnings.append(
            f"{table.name}: its numbers are taken as rows of {model.name}, counted from 1, as column "
            f"{numbered} does not have each of them once. If that is right, give `columns: {{block: none}}`."
        )
    return np.array([counted[text] for _, _, text in cells], np.int64), True


def _refuse_others(table: Table, cells: Sequence[Cell], found: Found, why: str) -> None:
    for row, column, text in cells:
        if text not in found:
            raise table.error(f"{text[:40]!r} {why}", row, column)


def _positions(names: list[str], wanted: list[str]) -> Found:
    """An exact match comes first, and then the only one that differs in letter case or as `1` from `1.0`."""
    exact = {name: at for at, name in enumerate(names) if name.lower() not in EMPTY}
    loose: dict[str | float, int | None] = {}
    for name, at in exact.items() if not exact.keys() >= set(wanted) else ():
        loose[loosely(name)] = None if loosely(name) in loose else at
    found = {text: exact[text] if text in exact else loose.get(loosely(text)) for text in wanted}
    return {text: at for text, at in found.items() if at is not None}
