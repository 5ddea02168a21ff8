"""From the centres of blocks to the cells of a grid."""

import math
from dataclasses import dataclass

import numpy as np

from lodeplan.arrays import Floats, Integers
from lodeplan.blocks.columns import AXES, realization_column
from lodeplan.blocks.table import Columns, Table
from lodeplan.definition.reading import Size
from lodeplan.errors import InputError

_SIZE_COLUMNS = (("dx", "dy", "dz"), ("xinc", "yinc", "zinc"), ("dim_x", "dim_y", "dim_z"))
FREE_CELLS = 20_000_000  # any model's grid may have this many
CELLS_PER_BLOCK, MOST_CELLS = 50, 200_000_000  # for larger ones


@dataclass(frozen=True)
class Grid:
    """Cell coordinates count from 0 at the first cell's centre, and may have fractions."""

    first_centre: Size
    size: Size
    azimuth: float  # of its y axis, in degrees clockwise from north
    counts: tuple[int, int, int]

    def world(self, cells: Floats | Integers) -> Floats:
        """[..., xyz]"""
        return np.asarray((cells * np.array(self.size)) @ axes(self.azimuth) + self.first_centre)

    def local(self, points: Floats) -> Floats:
        """The inverse of `world`. Rounding it gives the cell that holds each point."""
        return np.asarray((points - np.array(self.first_centre)) @ axes(self.azimuth).T / self.size)


def axes(azimuth: float) -> Floats:
    """[axis, xyz]: the direction of each of a grid's axes."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def grid_cells(table: Table, centres: Floats, size: Size) -> Integers:
    """[block, xyz], from 0. Raises InputError for a block off the grid, or far from the others."""
    middle = np.quantile(centres, 0.5, axis=0, method="lower")
    with np.errstate(over="ignore"):
        offset = np.clip((centres - middle) / size, -1e12, 1e12)
    cells = np.rint(offset)
    counts = np.ptp(cells, axis=0) + 1
    if math.prod(counts) > (most := min(max(FREE_CELLS, CELLS_PER_BLOCK * len(cells)), MOST_CELLS)):
        row, axis = divmod(int(np.abs(cells).argmax()), 3)
        message = (
            f"{centres[row, axis]:.10g} is far from the other blocks, around {middle[axis]:.10g}. "
            f"The grid would have {_by(counts)} cells of {_by(size)}, and the limit is {most:,}. "
            "Check this block and the block size."
        )
        raise table.error(message, row, AXES[axis])

    # Centres are rounded, and a rounded block size drifts further with each cell.
    miss = offset - cells
    miss -= np.quantile(miss, 0.5, axis=0, method="lower")
    off_grid = np.abs(miss) > np.minimum(0.05 + 0.001 * np.abs(cells), 0.2)
    message = (
        f"is off the grid of {_by(size)} blocks. Check it and the block size; rotation is not supported."
    )
    table.refuse(off_grid, AXES, message, centres)
    return np.asarray(cells - cells.min(axis=0), np.int32)


def size_columns(table: Table) -> Columns:
    """The three columns in which the file gives each block's size, or none."""
    return next((columns for columns in _SIZE_COLUMNS if all(column in table for column in columns)), ())


def check_sizes(table: Table, sizes: Floats, size: Size) -> None:
    message = (
        f"does not fit blocks of {_by(size)}. Sub-blocks are not supported: merge them into whole blocks."
    )
    table.refuse(np.abs(sizes - size) > 0.01 * np.array(size), size_columns(table), message, sizes)


def given_twice(table: Table, places: Floats | Integers) -> InputError | None:
    """An error at the first row that has the centre, or the cell, of an earlier one."""
    order = np.lexsort(places.T)
    repeats = np.flatnonzero((np.diff(places[order], axis=0) == 0).all(axis=1))
    if not repeats.size:
        return None
    at = repeats[order[repeats + 1].argmin()]
    message = f"This block is given twice: line {table.line(order[at])} has the same centre."
    if len(repeats) > 1:
        message += f" {len(repeats):,} rows repeat another."
    if column := realization_column(table):
        message += f" Give each {column} columns of its own, such as cu_1 and cu_2, and each block one row."
    return table.error(message, order[at + 1])


def axes_with_gaps(cells: Integers) -> list[str]:
    """The axes that span several cells, but along which no two blocks touch."""
    counts = cells.max(axis=0) + 2
    number = np.sort(np.ravel_multi_index(tuple(cells.T), counts))
    strides = (counts[1] * counts[2], counts[2], 1)
    return [
        axis
        for axis, stride, count in zip(AXES, strides, counts, strict=True)
        if count > 2 and not np.isin(number + stride, number, kind="sort").any()
    ]


def likely_size(centres: Floats) -> tuple[float | None, ...]:
    """The usual gap between planes of centres along each axis, or None where there is one plane."""
    return tuple(_usual_gap(np.unique(values)) for values in centres.T)


def _usual_gap(planes: Floats) -> float | None:
    gaps = np.diff(planes)
    if not (gaps := gaps[gaps > 0.011]).size:  # closer planes are one plane, rounded two ways
        return None
    gap = np.quantile(gaps, 0.25, method="lower")
    return float(f"{gaps[np.abs(gaps - gap) <= 0.05 * gap].mean():.6g}")


def _by(numbers: Size | Floats) -> str:
    return " x ".join(f"{number:.10g}" for number in numbers)
