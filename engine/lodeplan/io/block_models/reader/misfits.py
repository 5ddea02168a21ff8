"""Rows and columns that read well as blocks, and are something else."""

import numpy as np
import pyarrow.compute as pc

from lodeplan.base.arrays import Flags, Floats
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.reader.rows import Rows

_SUM_LABEL = (
    r"(?i)\b((sub|sous-)?tota+l(e?s|e)?|sum(a|me)?|zwischensumme|(teil)?ergebnis|soma)\b|итог|合计|汇总"
)


def refuse_totals(rows: Rows) -> None:
    """With no label, a first or last row of totals shows in its sums. Its place may be a sum or a mean."""
    if not rows.layout.points or (count := len(rows.points) - 1) < 3:
        return

    def adds_up(values: Floats, row: int, rows_averaged: int = 1) -> bool:
        others = (np.nansum(values) - values[row]) / rows_averaged
        return bool(np.isclose(values[row], others, rtol=1e-3))

    amounts = [values[:, 0] for values in rows.parts[0].values.values()]
    for row in (0, count):
        is_summary = any(all(adds_up(axis, row, over) for axis in rows.points.T) for over in (1, count))
        if is_summary and any(
            each[row] > 0 and adds_up(each, row) and np.count_nonzero(each > 0) > 3 for each in amounts
        ):
            raise rows.layout.table.error("This row holds the totals of the others. Delete it.", row)


def refuse_subtotals(rows: Rows) -> None:
    """Off a grid they pass for blocks. The label may be in any column, or be a code: the sums tell which."""
    weights = [rows.parts[0].values.get("tonnes"), rows.volume]
    labelled = np.flatnonzero(_has_sum_label(rows))
    for amounts in (np.nan_to_num(each[:, 0]) for each in weights if each is not None and len(labelled)):
        before = np.r_[0, np.cumsum(amounts)]
        starts, ends = np.r_[0, labelled + 1], np.r_[labelled, len(amounts)]
        sums, sizes = before[ends] - before[starts], ends - starts
        for side in (slice(-1), slice(1, None)):  # the rows above each label, or those below it
            agree = (sums[side] > 0) & np.isclose(amounts[labelled], sums[side], rtol=1e-3)
            if 2 * agree.sum() >= len(labelled) and (agree & (sizes[side] > 1)).any():
                message = "This row is a subtotal. Delete all such rows."
                raise rows.layout.table.error(message, labelled[agree.argmax()])


def _has_sum_label(rows: Rows) -> Flags:
    layout, found = rows.layout, np.zeros(len(rows.air), bool)
    names, numbers = layout.table.header.names, {*layout.points}.union(*layout.quantities.values())
    if not (places := [at for at, name in enumerate(names) if name not in numbers]):
        return found
    end = 0
    for columns in layout.table.batches(places):
        start, end = end, end + len(columns[0])
        for cells in columns:
            found[start:end] |= np.asarray(pc.match_substring_regex(cells, _SUM_LABEL).fill_null(False))
    return found


def refuse_unnamed_row_numbers(rows: Rows) -> None:
    """Such a column moves all names by one. If the last is empty, rows seem only to end in a delimiter."""
    layout, labels = rows.layout, rows.layout.table.header.labels
    if labels[-1] or not layout.points or (count := len(rows.points)) < 4:
        return
    measured = dict(zip(layout.points, rows.points.T, strict=True))
    for name, values in rows.parts[0].values.items():
        measured[layout.quantities[name].columns(rows.parts[0].simulations)[0]] = values[:, 0]
    for column, values in measured.items():
        leads = column in layout.table.header.names[:2]
        if leads and values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(count)):
            raise layout.table.error(
                "This column counts the rows, and they have more cells than the header has names. "
                "Name the first column if it has no name, or else delete the delimiter that ends each row.",
                column=column,
            )


def warn_of_row_numbers(rows: Rows, has_grid: bool, found: Findings) -> None:
    """The same, where rows that rise in their first cell may as well be in order of it."""
    layout, table = rows.layout, rows.layout.table
    first, *others = table.header.names
    if len(others) < 2 or others[-1] or others[-2] in layout.roles or not first or len(rows.air) < 4:
        return
    if has_grid and layout.roles.get(first, "identifier") == "identifier":
        return  # moved by one, the coordinates would make no grid
    cells = next(table.batches([0]))[0][:1000].to_pylist()
    numbers = [int(cell) for cell in cells if cell and cell.isdecimal() and len(cell) < 12]
    if len(numbers) == len(cells) and (np.diff(numbers) > 0).all():
        found.warn(
            table,
            f"the rows have more cells than the header has names, and column {first} keeps rising. "
            "If those are row numbers with no name, every value is under the wrong name: name the first "
            "column. If not, delete the delimiter that ends each row.",
        )
