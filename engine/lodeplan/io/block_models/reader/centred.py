"""The grid that rows with coordinates lie on, and the cell of each."""

import math
from collections.abc import Iterator

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.reader.declared import SHIFTS
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rows import Rows
from lodeplan.io.block_models.reader.spacing import Plan, bench_height, plan_spacing
from lodeplan.io.tables import Columns, Table
from lodeplan.model.definition.reading import AXES, Size
from lodeplan.model.grid import Grid, as_size, by, turned

FREE_CELLS = 20_000_000  # any model's grid may have this many
CELLS_PER_BLOCK, MOST_CELLS = 50, 200_000_000  # for larger ones
_FARTHEST = 1e12
_SAMPLE = 50_000


def find_grid(rows: Rows, request: Request) -> tuple[Grid, bool, Integers]:
    """The grid, whether its first cell is the model's own rather than any cell, and each row's cell."""
    keys, declared = request.reading.grid, rows.declared
    size = rows.known_size(request)
    azimuths: Iterator[float]
    if size is None:
        size, azimuth = _spacing(rows, declared.azimuth if keys.azimuth is None else keys.azimuth)
        azimuths = iter([azimuth])
    else:
        azimuths = _azimuths(rows) if keys.azimuth is None else iter([keys.azimuth])

    tried: list[tuple[int, Grid, bool]] = []
    for azimuth in azimuths:
        own = keys.first_centre or declared.first_centre(size, azimuth)
        fitted = _fitted_centre(rows, size, azimuth)
        if own and not (rows.coordinates or keys.coordinates):
            _check_corners(rows, Grid(own, size, azimuth))
        for centre in filter(None, [own] if keys.first_centre else [own, fitted]):
            grid = Grid(centre, size, azimuth % 360)
            cells, off_grid = _misfits(rows, grid)
            if not off_grid.any():
                return grid, centre is own, _checked(grid, rows, cells, off_grid)
            tried.append((int(np.count_nonzero(off_grid)), grid, centre is own))
    _, grid, anchored = min(tried, key=lambda attempt: attempt[0])
    return grid, anchored, cells_in(grid, rows)  # which names the rows that the best of them leaves out


def cells_in(grid: Grid, rows: Rows) -> Integers:
    """[row, xyz]. Raises InputError for a row off the grid, or far from the others."""
    return _checked(grid, rows, *_misfits(rows, grid))


def _checked(grid: Grid, rows: Rows, cells: Floats, off_grid: Flags) -> Integers:
    table, columns = rows.layout.table, rows.layout.points
    check_extent(table, columns, cells, rows.points, grid.size)
    if rows.sizes is not None:
        message = (
            f"does not fit blocks of {by(grid.size)}. Check `block_size`: it is the size of the parents."
        )
        large = rows.sizes > 1.01 * np.array(grid.size)
        table.refuse(large, rows.layout.sizes or rows.layout.highs, message, rows.sizes)
    message = f"is off the grid of {by(grid.size)} blocks at azimuth {grid.azimuth:g}."
    if rows.are_split(grid.size):
        message = (
            f"puts this sub-block across the edge of a parent of {by(grid.size)}. Check `block_size`, and "
            "`first_centre` and `coordinates` (for corners) under `grid`."
        )
    elif 10 * np.count_nonzero(off_grid) > len(cells):
        message += (
            " Check `block_size` and `grid`. Larger blocks than the file's need `reblock`, sub-blocks need "
            "columns of sizes, and indices need `columns: {i: ..., j: ..., k: ...}`."
        )
    table.refuse(off_grid, columns, message, rows.points)
    return cells.astype(np.int64)


def most_cells(rows: int) -> int:
    return min(max(FREE_CELLS, CELLS_PER_BLOCK * rows), MOST_CELLS)


def check_extent(table: Table, columns: Columns, cells: Floats, shown: Floats, size: Size | None) -> None:
    """Before anything is laid out on the grid, as one stray row can make it huge."""
    counts = np.array([np.ptp(along) + 1 for along in cells.T])
    if math.prod(counts) > (most := most_cells(len(cells))):
        row, axis = divmod(int(np.abs(cells - _middle(cells)).argmax()), 3)
        message = (
            f"{shown[row, axis]:.10g} is far from the other blocks, around {_middle(shown)[axis]:.10g}. "
            f"The grid would have {by(counts)} cells{f' of {by(size)}' if size else ''}, and the limit is "
            f"{most:,}. Check this block and the block size."
        )
        raise table.error(message, row, columns[axis])


def _middle(values: Floats) -> Floats:
    return np.asarray(np.quantile(values[:: len(values) // _SAMPLE + 1], 0.5, axis=0, method="lower"))


def _points(rows: Rows) -> Floats:
    return np.clip(rows.points, -_FARTHEST, _FARTHEST)


def _spacing(rows: Rows, azimuth: float | None) -> tuple[Size, float]:
    points, table = _points(rows), rows.layout.table
    if (plan := plan_spacing(points[:, :2], azimuth)) is None:
        raise table.error(
            "The centres lie on no regular grid with level benches. "
            "Sub-blocks need columns of sizes, as with `columns: {dx: ..., dy: ..., dz: ...}`."
        )
    x, y, z = plan.x, plan.y, bench_height(points[:, 2])
    if not (x and y and z):
        flat = " and ".join(axis for axis, step in zip(AXES, (x, y, z), strict=True) if not step)
        raise table.error(
            f"All blocks have the same {flat}, so the file does not show their size. Give `block_size`."
        )
    return (x, y, z), plan.azimuth


def _azimuths(rows: Rows) -> Iterator[float]:
    """The likeliest first. Centres alone cannot tell a grid from the same grid a quarter turn on."""
    yield from dict.fromkeys([rows.declared.azimuth or 0.0, 0.0])
    points, alike = _points(rows)[:, :2], [np.ones(len(rows.points), bool)]
    if rows.sizes is not None:
        _, kind, counts = np.unique(rows.sizes[:, :2] @ [1, 1j], return_inverse=True, return_counts=True)
        alike = [kind == which for which in dict.fromkeys([counts.argmax(), len(counts) - 1])]
    for plan in (plan_spacing(points[some]) for some in alike):
        if isinstance(plan, Plan):
            yield from (plan.azimuth + turn for turn in (0, -90 if plan.azimuth > 0 else 90, 180))


def _shares(rows: Rows, size: Size) -> Floats:
    """[row or 1, xyz]: how much of a cell's length each row takes."""
    return np.ones((1, 3)) if rows.sizes is None else np.minimum(rows.sizes / size, 1)


def _centres(rows: Rows, grid: Grid) -> Floats:
    """In cell coordinates."""
    return grid.local(_points(rows)) + SHIFTS[rows.coordinates or "centre"] * _shares(rows, grid.size)


def _fitted_centre(rows: Rows, size: Size, azimuth: float) -> Size:
    """The centre of a cell near the middle of the model."""
    rough = Grid(as_size(turned(_middle(turned(_points(rows), -azimuth)), azimuth)), size, azimuth)
    local = _centres(rows, rough)
    shares, centre = np.broadcast_to(_shares(rows, size), local.shape), np.zeros(3)
    for axis, (along, share) in enumerate(zip(local.T, shares.T, strict=True)):
        if (whole := along[share > 0.99]).size:
            middle = _middle(whole)
            centre[axis] = middle + _middle(whole - middle - np.rint(whole - middle))
            continue
        # No row is whole this way. A parent's face is one that no row crosses: the lowest, if that serves.
        faces = along - share / 2
        guesses = faces.min() + 0.5 + np.unique(((faces - faces.min() + 0.005) % 1 - 0.005).round(2))[:100]
        crossing = [np.count_nonzero(np.abs((along - g + 0.5) % 1 - 0.5) + share / 2 > 0.52) for g in guesses]
        centre[axis] = guesses[np.argmin(crossing)]
    return as_size(rough.world(centre))


def _misfits(rows: Rows, grid: Grid) -> tuple[Floats, Flags]:
    """Each row's cell, and whether it reaches out of it: [row, xyz]."""
    local = _centres(rows, grid)
    cells, shares = np.rint(local), _shares(rows, grid.size)
    # Centres are rounded, and a rounded block size drifts further with each cell.
    rounding = _rounding(rows.points[:_SAMPLE]) / np.array(grid.size)
    slack = np.minimum(np.maximum(0.05, rounding) + 0.001 * np.abs(cells), 0.2 * np.maximum(shares, 0.1))
    return cells, np.abs(local - cells) > (1 - shares) / 2 + slack


def _rounding(points: Floats) -> float:
    """Whole metres, or the half metres of a northing in single precision."""
    north = points[:, 1] % 1000
    return next((step for step in (1, 0.5, 0.1) if np.abs((north / step + 0.5) % 1 - 0.5).max() < 1e-4), 0)


def _check_corners(rows: Rows, grid: Grid) -> None:
    local = _centres(rows, grid)
    whole = np.broadcast_to((_shares(rows, grid.size) > 0.99).all(axis=1), len(local))
    if whole.any() and (np.abs(_middle(local[whole] % 1) - 0.5) < 0.05).all():
        raise rows.layout.table.error(
            "The coordinates lie on the corners of the model's grid, and not at its centres. Say what they "
            "mark in `grid: {coordinates: ...}`: low_corner, high_corner or centre."
        )
