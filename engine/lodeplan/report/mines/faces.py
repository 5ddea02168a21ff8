"""The corners and faces of blocks, in the world's coordinates."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.report.mines.view import SIDES, MineView

# A block's corners in VTK's order, and for each of the SIDES four of them, anticlockwise from outside.
_CORNERS = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
_FACES = np.array([(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)])


class Mesh(NamedTuple):
    points: Floats  # [point, xyz]
    corners: Integers  # [face or solid, corner]: positions in `points`
    block: Integers  # [face or solid]: its block, or the first of them


def solids(view: MineView, blocks: Integers) -> Mesh:
    if view.grid:
        return _on_grid(view, view.cells[blocks, None] + _CORNERS, blocks)
    points = view.centres[blocks, None] + (_CORNERS - 0.5) * view.width[blocks, None, None]
    return Mesh(points.reshape(-1, 3), np.arange(8 * len(blocks)).reshape(-1, 8), blocks)


def outside(view: MineView, shown: Flags, colour: Floats) -> Mesh:
    """The faces of the shown blocks that no other of them hides."""
    if view.grid:
        return _strips(view, shown[:, None] & ~np.append(shown, False)[view.beside], colour)
    points, corners, blocks = solids(view, np.flatnonzero(shown))
    return Mesh(points, corners[:, _FACES].reshape(-1, 4), blocks.repeat(len(SIDES)))


def pit_surface(view: MineView, mined: Flags) -> Mesh:
    """The floors and walls that mining these blocks leaves, facing into the pit.

    Over a column's top block is air, which has no surface. Any other cell that the model lacks is rock.
    """
    bare = mined[:, None] & ~np.append(mined, False)[view.beside]
    x, y, z = view.cells.T
    top = np.full((x.max() + 3, y.max() + 3), -1, np.int32)
    np.maximum.at(top, (x + 1, y + 1), z.astype(np.int32))
    for side, (axis, direction) in enumerate(SIDES):
        rows = np.flatnonzero(bare[:, side])
        there = view.cells[rows] + direction * np.eye(3, dtype=int)[axis]
        ground = top[there[:, 0] + 1, there[:, 1] + 1]
        bare[rows, side] = (there[:, 2] <= ground) | (ground < 0)
    points, corners, block = _strips(view, bare, np.zeros(len(bare)))
    return Mesh(points, corners[:, ::-1], block)


def _strips(view: MineView, bare: Flags, colour: Floats) -> Mesh:
    """`bare` is [block, side]. Faces of one colour that follow each other along a bench become one."""
    corners, firsts = [], []
    for side, (axis, _) in enumerate(SIDES):
        along = int(axis == 0)
        blocks = np.flatnonzero(bare[:, side])
        blocks = blocks[np.lexsort(view.cells[blocks].T[[along, 1 - along, 2]])]
        cells, colours = view.cells[blocks], np.nan_to_num(colour[blocks], nan=-np.inf)
        starts = np.ones(len(blocks), bool)
        starts[1:] = (np.diff(cells, axis=0) != np.eye(3)[along]).any(axis=1) | (colours[1:] != colours[:-1])
        first, last = cells[starts, None], cells[np.roll(starts, -1), None]
        corners.append(np.where(_CORNERS[_FACES[side]], last + 1, first))
        firsts.append(blocks[starts])
    return _on_grid(view, np.concatenate(corners), np.concatenate(firsts))


def _on_grid(view: MineView, corners: Integers, blocks: Integers) -> Mesh:
    """Corner 0, 0, 0 is the low corner of the first cell. Each point is given once."""
    assert view.grid
    counts = view.cells.max(axis=0) + 2
    numbers, positions = np.unique(corners @ [counts[1] * counts[2], counts[2], 1], return_inverse=True)
    points = view.grid.world(np.column_stack(np.unravel_index(numbers, counts)).astype(np.float64) - 0.5)
    return Mesh(points, positions.reshape(corners.shape[:2]), blocks)
