"""The grid that centres lie on, though they are rounded and may be few, and the cell of each row."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.declared import SHIFTS
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rounding import plain_numbers, single_step
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.block_models.sub_blocks import NEED_SIZES
from lodeplan.io.tables import Columns, Table
from lodeplan.model.definition.reading import AXES, Size
from lodeplan.model.grid import Grid, as_size, by, turned

FREE_CELLS = 20_000_000  # any model's grid may have this many
CELLS_PER_BLOCK, MOST_CELLS = 50, 200_000_000  # for larger ones
_FARTHEST = 1e12
Points = NDArray[np.complex128]  # x + iy
_SAME = 0.03  # closer centres are one, rounded in two ways
_NEIGHBOURS, _SAMPLE, _DIRECTIONS = 600, 20_000, 12


def find_grid(rows: Rows, request: Request) -> tuple[Grid, bool, Integers]:
    """The grid, whether its first cell is the model's own rather than any cell, and each row's cell."""
    keys, declared = request.reading.grid, rows.declared
    size = rows.known_size(request)
    azimuths: Iterable[float]
    if size is None:
        size, azimuth = _spacing(rows, declared.azimuth if keys.azimuth is None else keys.azimuth)
        azimuths = [azimuth]
    else:
        azimuths = likely_azimuths(rows, request)

    tried: list[tuple[int, Grid, bool]] = []
    for azimuth in azimuths:
        own = keys.first_centre or declared.first_centre(size, azimuth)
        fitted = _fitted_centre(rows, size, azimuth)
        if own and not (rows.coordinates or keys.coordinates):
            _check_corners(rows, Grid(own, size, azimuth))
        for centre in filter(None, [own] if keys.first_centre else [own, fitted]):
            grid = Grid(centre, size, azimuth % 360)
            cells, off_grid = _offsets(rows, grid)
            if not off_grid.any():
                return grid, centre is own, _checked(grid, rows, cells, off_grid)
            tried.append((int(np.count_nonzero(off_grid)), grid, centre is own))
    _, grid, anchored = min(tried, key=lambda attempt: attempt[0])
    return grid, anchored, cells_in(grid, rows)  # which names the rows that the best of them leaves out


def cells_in(grid: Grid, rows: Rows) -> Integers:
    """[row, xyz]. Raises InputError for a row off the grid, or far from the others."""
    return _checked(grid, rows, *_offsets(rows, grid))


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
            "columns of sizes (dx, dy, dz), and indices need `columns: {i: ..., j: ..., k: ...}`."
        )
    elif rows.sizes is None:
        message += " If it is a sub-block, the file needs columns of sizes (dx, dy, dz)."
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
    return np.clip(rows.unrounded, -_FARTHEST, _FARTHEST)


def _spacing(rows: Rows, azimuth: float | None) -> tuple[Size, float]:
    points, table = _points(rows), rows.layout.table
    if (plan := plan_spacing(points[:, :2], azimuth)) is None:
        raise table.error(f"The centres lie on no regular grid with level benches. {NEED_SIZES}")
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
        if isinstance(plan, Spacing):
            yield from (plan.azimuth + turn for turn in (0, -90 if plan.azimuth > 0 else 90, 180))


def likely_azimuths(rows: Rows, request: Request) -> Iterable[float]:
    return _azimuths(rows) if request.reading.grid.azimuth is None else [request.reading.grid.azimuth]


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


def _offsets(rows: Rows, grid: Grid) -> tuple[Floats, Flags]:
    """Each row's cell, and whether it reaches out of it: [row, xyz]."""
    local = _centres(rows, grid)
    cells, shares = np.rint(local), _shares(rows, grid.size)
    # Centres are rounded, and a rounded block size drifts further with each cell.
    rounding = _rounding(rows.points[:_SAMPLE]) / np.array(grid.size)
    slack = np.minimum(np.maximum(0.05, rounding) + 0.001 * np.abs(cells), 0.2 * np.maximum(shares, 0.1))
    if noise := max(single_step(along) for along in rows.points.T[:2]):
        slack = np.maximum(slack, np.minimum(np.array([noise, noise, 0]) / grid.size, 0.45 * shares))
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


class Spacing(NamedTuple):
    """A step is None along an axis that has one line of centres."""

    azimuth: float
    x: float | None
    y: float | None


def bench_height(levels: Floats) -> float | None:
    """None if there is one level. Irregular levels give a height that not all of them fit."""
    levels = np.unique(levels)
    gaps = np.diff(levels)
    if not (gaps := gaps[gaps > _SAME]).size:
        return None
    step = _common_step(gaps) or float(np.quantile(gaps, 0.25, method="lower"))
    offsets = levels - levels[len(levels) // 2]
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    return _refined(Spacing(0, step, None), np.column_stack([offsets, 0 * offsets]), turn=False).x


def plan_spacing(points: Floats, azimuth: float | None = None) -> Spacing | None:
    """The coarsest grid that most points [point, xy] lie on. Unless given, its azimuth is within 45 of 0."""
    flat = np.unique(points[:, 0] + 1j * points[:, 1])
    middle = np.median(flat.real) + 1j * np.median(flat.imag)
    flat = flat[np.argsort(np.abs(flat - middle), kind="stable")]
    flat = np.r_[flat[:_NEIGHBOURS], flat[_NEIGHBOURS :: len(flat) // _SAMPLE + 1]] - flat[0]
    steps, noise = _short_steps(flat[:_NEIGHBOURS])
    if not steps.size:
        return Spacing(azimuth or 0, None, None)
    offsets = np.column_stack([flat.real, flat.imag])

    best, most = None, 0.0
    for candidate in [0.0, *_directions(steps, noise)] if azimuth is None else [azimuth]:
        local = steps * np.exp(1j * math.radians(candidate))
        lengths = [along[along > noise] for along in (np.abs(local.real), np.abs(local.imag))]
        x, y = (_common_step(along) if along.size else None for along in lengths)
        # The diagonals of a grid are the axes of a finer one. Two points make no line.
        area = math.prod(step or (1e9 if len(flat) > 2 or not candidate else 0) for step in (x, y))
        if 0 not in (x, y) and area > 1.2 * most:
            best, most = Spacing(candidate, x, y), area
    return best and _refined(best, offsets, turn=azimuth is None)


def _short_steps(flat: Points) -> tuple[Points, float]:
    """The steps from point to nearby point, the shortest first, and the length below which one is noise."""
    steps = flat[:, None] - flat
    lengths = np.abs(steps)
    lengths[lengths <= _SAME] = np.inf
    near = np.quantile(lengths.min(axis=1), 0.2, method="higher")
    pairs = np.triu(np.isfinite(lengths) & (lengths > 0.2 * near))
    order = np.argsort(lengths[pairs], kind="stable")[: 25 * len(flat)]
    return steps[pairs][order], 0.2 * float(near)


def _directions(steps: Points, noise: float) -> list[float]:
    """The azimuth of a grid that has an axis along each of the shortest steps."""
    found: list[float] = []
    while steps.size and len(found) < _DIRECTIONS:
        signed = np.where((steps * steps[0].conjugate()).real < 0, -steps, steps)
        alike = np.abs(signed - steps[0]) <= 1.5 * noise
        found.append((45 - math.degrees(np.angle(signed[alike].mean()))) % 90 - 45)
        steps = steps[~alike]
    return found


def _common_step(lengths: Floats) -> float:
    """The longest step of which nearly all the lengths are multiples, or 0."""
    shortest = np.quantile(lengths, [0.25, 0.1, 0.02, 0], method="lower")
    for guess in np.unique(shortest[:, None] / [1, 2, 3])[::-1]:
        step = float(guess)
        for most in (1, 3, 10):  # the guess is rounded too, so it is put right on short lengths first
            times = np.rint(lengths / step)
            near = (np.abs(lengths / step - times) < 0.25) & (times >= 1) & (times <= most)
            step = float(lengths[near].sum() / times[near].sum()) if near.any() else step
        times = np.maximum(np.rint(lengths / step), 1)
        if np.mean(np.abs(lengths / step - times) < 0.15) >= 0.95 - 1 / max(len(lengths), 5):
            return step
    return 0


def _refined(plan: Spacing, offsets: Floats, *, turn: bool) -> Spacing:
    """Least squares over ever more points, which are sorted by their distance from the first."""
    azimuth, origin = plan.azimuth, np.zeros(2)
    size = np.array([plan.x or np.inf, plan.y or np.inf])
    counts = [min(8 << doubling, len(offsets)) for doubling in range(len(offsets).bit_length())]
    for count in [*dict.fromkeys(counts), len(offsets)]:
        local = turned(offsets[:count], -azimuth)
        cells = np.rint((local - origin) / size)
        miss = local - origin - cells * np.nan_to_num(size, posinf=0)
        miss_from_most = np.abs(miss - np.quantile(miss, 0.5, axis=0, method="lower"))
        allowed = np.minimum(
            6 * np.quantile(miss_from_most, 0.75, axis=0) + 0.02 * size.min(), 0.3 * size.min()
        )
        if not (fits := (miss_from_most <= allowed).all(axis=1) & (np.abs(cells) < 1e9).all(axis=1)).any():
            return plan
        # The unknowns: two shifts, two sizes and the turn.
        effects = np.zeros((np.count_nonzero(fits), 2, 5))
        effects[:, [0, 1], [0, 1]], effects[:, [0, 1], [2, 3]] = 1, cells[fits]
        effects[:, :, 4] = local[fits, ::-1] * [1, -1] * turn
        effects, miss = effects.reshape(-1, 5), miss[fits].ravel()
        change = np.linalg.lstsq(effects, miss, rcond=1e-9)[0]
        origin, size, azimuth = origin + change[:2], size + change[2:4], azimuth + math.degrees(change[4])

    # Along x and y, all the centres of a line are rounded alike, so they count as one.
    repeats = len(offsets) / max(len(np.unique(offsets[:, axis])) for axis in (0, 1))
    scatter = np.std(miss - effects @ change) * math.sqrt(2 * repeats)
    tolerance = 3 * scatter * np.sqrt(np.abs(np.diag(np.linalg.pinv(effects.T @ effects, hermitian=True))))
    x, y = (
        _plainest(size[axis], tolerance[2 + axis]) if step else None for axis, step in enumerate(plan[1:])
    )
    return Spacing(_plainest(azimuth, math.degrees(tolerance[4])) if turn else plan.azimuth, x, y)


def _plainest(value: float, tolerance: float) -> float:
    """The roundest number that the centres cannot tell from `value`."""
    plain = plain_numbers(value)
    return next((number for number in plain if abs(number - value) <= tolerance + 1e-7), float(value))
