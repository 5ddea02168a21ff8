"""Rows and columns that read well as blocks, and are something else."""

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.blocks.reader.rows import Rows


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
