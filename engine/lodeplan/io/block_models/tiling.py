"""Columns of sizes or spans under any names: they are those by which the rows fit together."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.io.tables import Columns, Table

_SAMPLE = 50_000
_TOUCHING = 0.25  # of the rows that are next in line. The others have air or other parents between them


def tiling_columns(table: Table, places: Columns, free: Sequence[str], *, are_indices: bool) -> Columns:
    """Three `free` columns that stand side by side and `tile` the first rows, for x, y and z. Or none."""
    names = table.header.names
    for three in zip(names, names[1:], names[2:], strict=False):
        if not {*three} <= {*free} or sum(map(table.holds_few_numbers, three)) < 2:
            continue
        values = next(table.scan((*places, *three)), np.zeros((0, 6)))
        for order in map(list, permutations(range(3))):
            if tile(values[:, :3], values[:, 3:][:, order], are_indices=are_indices):
                return tuple(three[at] for at in order)
    return ()


def tile(places: Floats, lengths: Floats, *, are_indices: bool) -> bool:
    """Whether rows of several `lengths` touch, and never overlap. Indices are corners, and others centres."""
    places, lengths = places[:_SAMPLE], lengths[:_SAMPLE]
    if not (np.isfinite([places, lengths]).all() and (lengths > 0).all() and len(lengths)):
        return False
    if not np.ptp(lengths, axis=0).any() or (are_indices and (lengths % 1).any()):
        return False
    differ = False
    for axis in range(3):
        others = np.delete(places, axis, axis=1)
        order = np.lexsort((places[:, axis], *others.T))
        gaps, own = np.diff(places[order, axis]), lengths[order, axis]
        in_line = ~np.diff(others[order], axis=0).any(axis=1) & (gaps > 0)
        reach = (own[:-1] if are_indices else (own[:-1] + own[1:]) / 2)[in_line]
        room = gaps[in_line] / reach - 1
        touch = np.abs(room) < 0.01
        if (room < -0.01).any() or touch.sum() < _TOUCHING * len(touch):
            return False
        differ |= len(np.unique(reach[touch])) > 1
    return differ
