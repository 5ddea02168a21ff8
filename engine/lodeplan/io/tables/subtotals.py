"""Subtotals among the rows of a table, where they would pass for more rows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.tables.cells import COMMENTS, column_key
from lodeplan.io.tables.footer import TOTAL
from lodeplan.io.tables.numbers import is_number
from lodeplan.io.tables.table import Columns, Table

_LABEL = r"(?i)\b((sub|sous-)?tota+l(e?s|e)?|sum(a|me)?|zwischensumme|(teil)?ergebnis|soma)\b|итог|合计|汇总"
_HEADING = r"(?i)^[^,;|\t]*\b(sub)?totals?\b"  # in a row's first cell, this can tell by itself


def refuse_subtotals(
    table: Table, amounts: Columns = (), texts: Sequence[int] = (), *, has_grid: bool = False
) -> None:
    """A label may be a code, as `total` is a degree of oxidation. The sums of the `amounts` tell which.

    Labels are sought in the first column of a text file, and at the positions `texts`.
    """
    labelled, headings = _labels(table, texts)
    if not labelled.any():
        return
    values = np.concatenate(list(table.scan(amounts))).T if amounts else np.empty((0, len(labelled)))
    values[~np.isfinite(values)] = 0
    # With no grand total under them, a longer label that rows share is a code, such as `total oxide`.
    times, bare, found = Counter(headings.values()), [], []
    for row, cell in headings.items():
        if column_key(cell) == "total" and (amounts or has_grid):
            bare.append(row)
        elif table.has_footer or times[cell] == 1 or TOTAL.fullmatch(column_key(cell).strip(": ")):
            found.append(row)
    for each in values:
        found += _summing(each, np.flatnonzero(labelled)) if texts else []
        found += _summing(each, np.array(bare, int), loosely=True)
    if found:
        raise table.error("This row is a subtotal. Delete all such rows.", min(found))
    if bare and not has_grid and not _starts_with_codes(table):
        message = "This row is labelled as a total, but does not sum its neighbours, so it counts as a block."
        table.warnings.append(str(table.error(message, bare[0])))


def _labels(table: Table, texts: Sequence[int]) -> tuple[Flags, dict[int, str]]:
    """The rows that have a label, and by row the first cells that are headings."""
    places = sorted({*texts, *[0] * table.mentions_total})
    labelled, headings, start = [np.zeros(0, bool)], {}, 0
    for columns in table.batches(places) if places else ():
        columns = [cells.fill_null("") for cells in columns]
        labelled.append(np.any([np.asarray(pc.match_substring_regex(c, _LABEL)) for c in columns], axis=0))
        if table.mentions_total:
            rows = np.flatnonzero(pc.match_substring_regex(columns[0], _HEADING))
            cells = zip((start + rows).tolist(), columns[0].take(rows).to_pylist(), strict=True)
            headings |= {row: cell for row, cell in cells if not cell.startswith(COMMENTS)}
        start += len(columns[0])
    return np.concatenate(labelled), headings


def _summing(amounts: Floats, labelled: Integers, *, loosely: bool = False) -> list[int]:
    """The first labelled row that sums its neighbours, if half of them do.

    `loosely`, a row may also hold more than their sum, as nested totals do, or their mean.
    """
    own, before = amounts[labelled], np.r_[0, np.cumsum(amounts)]
    starts, ends = np.r_[0, labelled + 1], np.r_[labelled, len(amounts)]
    for side, step in ((slice(-1), -1), (slice(1, None), 1)):  # the rows above each label, or those below it
        sums, sizes = (before[ends] - before[starts])[side], (ends - starts)[side]
        agree = np.isclose(own, sums, rtol=1e-3)
        if loosely:
            differs = ~np.isclose(own, amounts.take(labelled + step, mode="clip"), rtol=1e-2)
            agree |= (sizes > 1) & differs & ((own > 0.95 * sums) | np.isclose(own * sizes, sums, rtol=1e-3))
        agree &= sums > 0
        if 2 * agree.sum() >= len(labelled) and (agree & (sizes > 1)).any():
            return [int(labelled[agree.argmax()])]
    return []


def _starts_with_codes(table: Table) -> bool:
    """Whether another word of the first column repeats, as the names of rows do not."""
    times = Counter(map(column_key, next(table.batches([0]))[0].drop_null().to_pylist()))
    return any(count > 1 and cell != "total" and not is_number(cell) for cell, count in times.items())
