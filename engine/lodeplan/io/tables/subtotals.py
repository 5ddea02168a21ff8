"""Subtotals among the rows of a table, where they would pass for more rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.tables.cells import COMMENTS, column_key
from lodeplan.io.tables.footer import TOTAL
from lodeplan.io.tables.table import Columns, Table

_LABEL = r"(?i)\b((sub|sous-)?tota+l(e?s|e)?|sum(a|me)?|zwischensumme|(teil)?ergebnis|soma)\b|итог|合计|汇总"
_HEADING = r"(?i)^[^,;|\t]*\b(sub)?totals?\b"  # in a row's first cell, this can tell by itself


def refuse_subtotals(
    table: Table,
    amounts: Columns = (),
    texts: Sequence[int] = (),
    points: Columns = (),
    has_grid: bool = False,
) -> None:
    """A label may be a code, as `total` is a degree of oxidation. The sums of the `amounts` tell which.

    Labels are sought in the first column of a text file, and at the positions `texts`.
    """
    labelled, headings = _labels(table, texts)
    if not labelled.any():
        return
    # With no grand total under them, a longer label that rows share is a code, such as `total oxide`.
    times, bare, found = Counter(headings.values()), [], []
    for row, cell in headings.items():
        if column_key(cell) == "total" and (amounts or has_grid):
            bare.append(row)
        elif table.has_footer or times[cell] == 1 or TOTAL.fullmatch(column_key(cell).strip(": ")):
            found.append(row)
    for each in _numbers(table, amounts).T if amounts else ():
        found += _summing(each, np.flatnonzero(labelled)) if texts else []
        found += _summing(each, np.array(bare, int), or_more=True)
    if found or (bare and not has_grid and (_centred(table, points, bare) or not _is_code(table, bare))):
        row = min(found or bare)
        advice = " Or, if that word is a code, put another column first." * (row in bare)
        raise table.error(f"This row is a subtotal. Delete all such rows.{advice}", row)


def _labels(table: Table, texts: Sequence[int]) -> tuple[Flags, dict[int, str]]:
    """The rows that have a label, and by row the first cells that are headings."""
    places = sorted({*texts, *[0] * table.mentions_total})
    headings: dict[int, str] = {}
    labelled, start = [np.zeros(0, bool)], 0
    for columns in table.batches(places) if places else ():
        columns = [cells.fill_null("") for cells in columns]
        labelled.append(np.any([np.asarray(pc.match_substring_regex(c, _LABEL)) for c in columns], axis=0))
        if table.mentions_total:
            rows = np.flatnonzero(pc.match_substring_regex(columns[0], _HEADING))
            cells = zip((start + rows).tolist(), columns[0].take(rows).to_pylist(), strict=True)
            headings |= {row: cell for row, cell in cells if not cell.startswith(COMMENTS)}
        start += len(columns[0])
    return np.concatenate(labelled), headings


def _numbers(table: Table, columns: Columns) -> Floats:
    values = np.concatenate(list(table.scan(columns)))
    return np.where(np.isfinite(values), values, 0)


def _groups(values: Floats, labelled: Integers) -> Iterator[tuple[Floats, Integers]]:
    """The sums and the counts of the rows above each label, and then of those below it."""
    before = np.insert(np.cumsum(values, axis=0), 0, 0, axis=0)
    starts, ends = np.r_[0, labelled + 1], np.r_[labelled, len(values)]
    for side in (slice(-1), slice(1, None)):
        yield (before[ends] - before[starts])[side], (ends - starts)[side]


def _summing(amounts: Floats, labelled: Integers, *, or_more: bool = False) -> list[int]:
    """The first labelled row that sums its group, if half of them do. Nested totals hold more."""
    own = amounts[labelled]
    for sums, sizes in _groups(amounts, labelled):
        agree = np.isclose(own, sums, rtol=1e-3)
        if or_more:
            agree |= (sizes > 1) & (own > 0.95 * sums) & (own > np.median(amounts))
        agree &= sums > 0
        if 2 * agree.sum() >= len(labelled) and (agree & (sizes > 1)).any():
            return [int(labelled[agree.argmax()])]
    return []


def _centred(table: Table, columns: Columns, labelled: list[int]) -> bool:
    """Whether a labelled row lies at the mean of its group, as a pivot table of averages puts it."""
    if not columns:
        return False
    points = _numbers(table, columns)
    return any(
        ((sizes > 1) & (np.abs(points[labelled] * sizes[:, None] - sums).max(axis=1) <= sizes / 2)).any()
        for sums, sizes in _groups(points, np.array(labelled))
    )


def _is_code(table: Table, labelled: list[int]) -> bool:
    """Subtotals part the rows into groups. A code comes in runs, or has the same codes on both sides."""
    if any(last - first == 2 for first, last in zip(labelled, labelled[2:], strict=False)):
        return True
    cells = [cell for (column,) in table.batches([0]) for cell in column.to_pylist()]
    edges = pairwise([-1, *labelled, len(cells)])
    groups = Counter(cell for start, end in edges for cell in set(cells[start + 1 : end]) if cell)
    return max(groups.values(), default=0) > 1
