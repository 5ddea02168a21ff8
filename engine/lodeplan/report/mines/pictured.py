"""A grid for drawing a mine whose rules needed none."""

import math

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.reader.centred import most_cells
from lodeplan.io.block_models.reader.spacing import bench_height, plan_spacing
from lodeplan.model.grid import Grid, as_size


def try_grid(centres: Floats) -> tuple[Grid, Integers] | None:
    """The grid and each block's cell, or None if the centres lie on no grid or share a cell."""
    if np.abs(centres).max() > 1e12 or not (plan := plan_spacing(centres[:, :2])):
        return None
    steps = plan.x, plan.y, bench_height(centres[:, 2])
    if not (shortest := min(filter(None, steps), default=None)):
        return None
    size = as_size(np.array([step or shortest for step in steps]))
    rough = Grid(as_size(centres[0]), size, plan.azimuth % 360)
    local = rough.local(centres)
    cells = np.rint(local - np.rint(local.min(axis=0)))
    x, y, z = map(int, cells.max(axis=0) + 1)
    if np.abs(local - np.rint(local)).max() > 0.2 or math.prod((x, y, z)) > most_cells(len(cells)):
        return None
    if len(np.unique(cells @ [1, x, x * y])) < len(cells):
        return None
    first = as_size(rough.world(np.rint(local.min(axis=0))))
    return Grid(first, size, rough.azimuth, (x, y, z)), cells.astype(np.int32)
