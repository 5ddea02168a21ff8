"""A surface or a polygon set beside a mine's blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.surfaces.read import Surface
from lodeplan.model.definition.surfaces import ShapeFile
from lodeplan.model.grid import Grid

SAMPLES = 6  # along each side of a block
THINNEST = 1e-3  # of a bench. Less rock than this under a surface is its rounding
_COLUMNS_AT_ONCE = 25_000


@dataclass(frozen=True)
class PlacedSurface:
    """Its heights run upward, as the blocks' do, even if their files have depths."""

    shape: ShapeFile
    surface: Surface
    is_depth: bool

    def heights(self, points: Floats) -> Floats:
        """From [point, xy or xyz] to [point]: NaN beyond its edge."""
        places, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        return self._heights(np.column_stack([places.real, places.imag]))[which]

    def levels(self, grid: Grid, columns: Integers) -> Iterator[tuple[slice, Floats]]:
        """Some of `columns` [column, xy] at a time, with the heights across each [column, sample].

        They are in benches, so that the floor of cell k is at k.
        """
        across = (np.indices((SAMPLES, SAMPLES)).reshape(2, -1).T + 0.5) / SAMPLES - 0.5
        for start in range(0, len(columns), _COLUMNS_AT_ONCE):
            some = slice(start, start + _COLUMNS_AT_ONCE)
            cells = np.pad((columns[some, None] + across).reshape(-1, 2), [(0, 0), (0, 1)])
            heights = self._heights(grid.world(cells)[:, :2]).reshape(-1, len(across))
            yield some, (heights - grid.first_centre[2]) / grid.size[2] + 0.5

    def beside(self, centres: Floats) -> str:
        """A sentence on where each lies."""
        return _beside(self.surface.bounds, centres * [1, 1, -1 if self.is_depth else 1])

    def _heights(self, points: Floats) -> Floats:
        return self.surface.heights(points) * (-1 if self.is_depth else 1)


@dataclass(frozen=True)
class PlacedPolygon:
    shape: ShapeFile
    area: shapely.Geometry

    def holds(self, points: Floats) -> Flags:
        """A point on its edge is inside."""
        shapely.prepare(self.area)
        return np.asarray(shapely.intersects_xy(self.area, points[:, 0], points[:, 1]))

    def beside(self, centres: Floats) -> str:
        return _beside(np.reshape(self.area.bounds, (2, 2)), centres[:, :2])


def _beside(bounds: Floats, centres: Floats) -> str:
    blocks = np.array([centres.min(axis=0), centres.max(axis=0)])

    def spans(box: Floats) -> str:
        pairs = zip("xyz", box.round(2).T, strict=False)
        return ", ".join(f"{axis} {low:z.10g} to {high:z.10g}" for axis, (low, high) in pairs)

    def meets(box: Floats) -> bool:
        return bool(((box[0] <= blocks[1, :2]) & (box[1] >= blocks[0, :2])).all())

    swapped = not meets(bounds[:, :2]) and meets(bounds[:, 1::-1])
    return f"It spans {spans(bounds)}, and the blocks' centres {spans(blocks)}." + (
        " Are its x and y the wrong way round?" * swapped
    )
