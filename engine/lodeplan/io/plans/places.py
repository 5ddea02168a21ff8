"""Which block each row of a schedule means."""

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.tables import Table
from lodeplan.model.deposit import Deposit, Source

NO_BLOCK, ON_A_FACE, SEVERAL = -1, -2, -3
ROUNDING = 0.87  # how far a centre can move when its coordinates are rounded to whole units
_FACE = 0.495  # of a cell, from its centre
_COLUMNS_COMPARED = 8


def blocks_at(deposit: Deposit, points: Floats, numbers: Floats) -> Integers:
    """The block at each point, from 0, or why there is none. `numbers`, from 1, tell twins apart."""
    if deposit.grid is None or deposit.cells is None:
        return _nearest(deposit.centres, points, numbers)
    counts = deposit.cells.max(axis=0) + 1
    local = np.clip(deposit.grid.local(points), -2, counts + 1)
    cells = np.rint(local).astype(np.int64)
    own = np.ravel_multi_index(tuple(deposit.cells.T), counts)
    wanted = np.ravel_multi_index(tuple(cells.T), counts, mode="clip")
    order = np.argsort(own)
    block = order[np.minimum(np.searchsorted(own, wanted, sorter=order), len(own) - 1)]
    block = np.where((deposit.cells[block] == cells).all(axis=1), block, NO_BLOCK)
    inside = (np.abs(local - (counts - 1) / 2) < counts / 2 + 1 - _FACE * 2).all(axis=1)
    return np.where(inside & (np.abs(local - cells) > _FACE).any(axis=1), ON_A_FACE, block)


def _nearest(centres: Floats, points: Floats, numbers: Floats) -> Integers:
    distance, block = KDTree(centres).query(np.clip(points, -1e100, 1e100), k=[1, 2])
    found = np.where(distance[:, 1] <= 2 * distance[:, 0], SEVERAL, block[:, 0])
    named = np.clip(np.nan_to_num(numbers) - 1, 0, len(centres) - 1).astype(int)
    is_twin = (named + 1 == numbers) & (centres[named] == centres[block[:, 0]]).all(axis=1)
    return np.where(distance[:, 0] > ROUNDING, NO_BLOCK, np.where(is_twin, named, found))


def has_rows_of(table: Table, source: Source) -> bool:
    """Whether it is a block model's own rows, in their order, perhaps with columns added."""
    model: Table = source.table
    names = model.header.names
    if table.header.names[: len(names)] != names or table.most_rows < len(source.block):
        return False
    once = (name for name in names if name and table.header.names.count(name) == 1)
    if not (columns := tuple(filter(model.holds_numbers, once))[:_COLUMNS_COMPARED]):
        return False
    ours, theirs = (np.vstack([np.empty((0, len(columns))), *each.scan(columns)]) for each in (model, table))
    return np.array_equal(ours, theirs, equal_nan=True)
