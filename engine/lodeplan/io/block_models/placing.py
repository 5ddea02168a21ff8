"""Where each row lies: by its coordinates, by its indices, or by its turn in the file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.grids import cells_in, check_extent, find_grid, likely_azimuths
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.block_models.shapes import dip
from lodeplan.io.block_models.sub_blocks import parents_of_spans, size_children, sizes_from_centres
from lodeplan.io.block_models.values import marked
from lodeplan.io.messages import Messages
from lodeplan.io.tables.meshes import doubt_of_order
from lodeplan.model.definition.reading import AXES
from lodeplan.model.grid import Grid, as_size, axes_with_gaps, by, turned
from lodeplan.model.rules.periods import FixedPeriod

_LEVEL = 0.5  # degrees of dip
_MOSTLY = 0.7  # of the split parents are full, where the rest reach into air
_FEW_ROWS, _MANY_ROWS = 50_000, 2_000_000


@dataclass(frozen=True)
class Placing:
    places: list[Floats] | list[Integers]  # by table, [row, xyz]: cells if there is a grid
    grid: Grid | None = None
    anchored: bool = False  # whether cell 0 is the model's own first


def place(tables: Sequence[Rows], request: Request, messages: Messages) -> Placing:
    if tables[0].layout.points:
        return _by_coordinates(tables, request, messages)
    first, keys = tables[0], request.reading.grid
    if keys.z == "depth":
        messages.warn(first.layout.table, "the file has no coordinates, so `z` under `grid` has no effect.")
    if first.layout.indices:
        if keys.order:
            messages.warn(first.layout.table, "the file has indices, so `order` under `grid` has no effect.")
        cells = _from_indices(tables, request, messages)
    else:
        cells = [_in_turn(rows, request, messages) for rows in tables]
    against = np.array([-1 if axis in keys.reversed else 1 for axis in AXES])
    # With `order` and no origin, the lowest corner is put at 0, 0, 0, whichever cell comes first.
    start = cells[0].max(axis=0) * (against < 0) * bool(keys.order)
    grid = _given_grid(first, start, request, messages)
    if grid and first.spans is not None:
        cells, grid = parents_of_spans(tables, cells, grid, against, messages)
    for rows, own in zip(tables, cells, strict=True):
        if grid and rows.child is not None and rows.sizes is None:
            size_children(rows, own, grid.size, messages)
    return Placing([each * against for each in cells], grid, anchored=True)


def _by_coordinates(tables: Sequence[Rows], request: Request, messages: Messages) -> Placing:
    first, reading = tables[0], request.reading
    keys = {
        "counts": reading.grid.counts,
        "first_index": reading.grid.first_index is not None,
        "reversed": reading.grid.reversed,
        "order": reading.grid.order and "OMF" not in first.layout.table.layout,
    }
    for key in filter(keys.get, keys):
        messages.warn(first.layout.table, f"the file has coordinates, so `{key}` under `grid` has no effect.")
    # A stope list may follow a lode that dips, and needs no benches.
    is_free = not request.needs_grid and (request.has_precedence or FixedPeriod.key in request.rule_columns)
    if not is_free and (degrees := dip(first.unrounded)) > _LEVEL:
        raise first.layout.table.error(
            f"The centres lie on a grid that dips by {degrees:.2g} degrees, but benches must be level. "
            "Export the model on a level grid."
        )
    asked = bool(request.block_size or reading.reblock or reading.grid.first_centre)
    lacks_volume = first.layout.mass == "density" and first.sizes is None and first.volume is None
    needed = request.needs_grid or lacks_volume or (first.coordinates or "centre") != "centre"
    # Stopes differ in size too.
    may_merge = first.sizes is not None and first.are_split(as_size(first.sizes.max(axis=0)))
    may_merge = may_merge and not request.has_precedence
    if asked or needed or may_merge or request.inspecting:
        try:
            grid, anchored, own = _grid_of(tables, request, messages)
            cells = [own]
            cells += [cells[0] if first.lies_like(rows) else cells_in(grid, rows) for rows in tables[1:]]
        except InputError as error:
            if asked or (needed and not request.inspecting):
                raise
            if FixedPeriod.key not in request.rule_columns:
                messages.warnings += [
                    f"{error} Until then, each row counts as a block, and there is no grid."
                ]
        else:
            if not (asked or needed) and _schedule_parts_a_parent(first, own):
                messages.warn(
                    first.layout.table,
                    "`fixed_period` differs within parents, so each sub-block is a block of its own. "
                    "To merge them, give `block_size`.",
                )
                return Placing([rows.points for rows in tables])
            if (said := first.declared.azimuth) and not grid.azimuth and abs((said + 45) % 90 - 45) > 0.1:
                messages.warn(
                    first.layout.table,
                    f"the header gives an azimuth of {said:g}, but the coordinates are not rotated. "
                    "Slope azimuths are measured from their y axis.",
                )
            return Placing(cells, grid, anchored)
    return Placing([rows.points for rows in tables])


def _grid_of(tables: Sequence[Rows], request: Request, messages: Messages) -> tuple[Grid, bool, Integers]:
    """As `find_grid`. Sub-blocks with no sizes fit no grid, or a finer one that they leave half empty."""
    first = tables[0]
    if first.sizes is not None or first.coordinates not in (None, "centre"):
        return find_grid(first, request)
    try:
        found = find_grid(first, request)
    except InputError:
        if not _size_sub_blocks(tables, request, _MOSTLY, messages):
            raise
        return find_grid(first, request)
    cells = found[2] - found[2].min(axis=0)
    if (
        first.known_size(request)
        or len(cells) > (1 if len(cells) < _FEW_ROWS else 0.5) * math.prod(cells.max(axis=0) + 1) - 1
    ):
        return found
    if axes_with_gaps(cells):
        is_split = _size_sub_blocks(tables, request, _MOSTLY, messages)
    else:  # as thirds lie, and so do the blocks of any ragged model
        is_split = _size_sub_blocks(tables, request, 1, messages, found[0].azimuth)
    return find_grid(first, request) if is_split else found


def _size_sub_blocks(
    tables: Sequence[Rows],
    request: Request,
    least_full: float,
    messages: Messages,
    azimuth: float | None = None,
) -> bool:
    first = tables[0]
    if np.abs(first.points).max() > 1e9 or len(first.points) > _MANY_ROWS:
        return False
    size = first.known_size(request)
    azimuths = list(dict.fromkeys(likely_azimuths(first, request)))[:3] if azimuth is None else [azimuth]
    azimuths += [each % 90 - 45 for each in azimuths[1:2]]  # halves and wholes lie on a grid of diagonals
    if (sizes := sizes_from_centres(first.points, azimuths, size, least_full)) is None:
        return False
    for rows in tables:
        is_alike = np.array_equal(rows.points, first.points)
        rows.sizes = sizes if is_alike else sizes_from_centres(rows.points, azimuths, size, least_full)
    messages.warn(
        first.layout.table,
        f"no columns give sizes, but the centres show sub-blocks in parents of {by(sizes.max(axis=0))}, "
        "and are merged as such. If columns hold the sizes, name them in `columns` as dx, dy and dz.",
    )
    return True


def _schedule_parts_a_parent(rows: Rows, cells: Integers) -> bool:
    if FixedPeriod.key not in rows.rule_numbers:
        return False
    period = np.fmax(rows.rule_numbers[FixedPeriod.key][:, 0], 0)
    weighs = np.logical_or.reduce(
        [(part.values["tonnes"] > 0).any(axis=1) for part in rows.parts if "tonnes" in part.values]
        or [np.ones(len(period), bool)]
    )
    order = np.flatnonzero(weighs)[np.lexsort(cells[weighs].T)]
    return bool(np.diff(period[order])[~np.diff(cells[order], axis=0).any(axis=1)].any())


def _from_indices(tables: Sequence[Rows], request: Request, messages: Messages) -> list[Integers]:
    keys, table = request.reading.grid, tables[0].layout.table
    for rows in tables:
        own, columns = rows.layout.table, rows.layout.indices
        own.refuse((rows.points % 1 != 0) | (np.abs(rows.points) > 1e9), columns, "is no index.", rows.points)
        check_extent(own, columns, rows.points, rows.points, None)
    lowest, first = tables[0].points.min(axis=0), keys.first_index
    if first is None:
        first = int(lowest.min() >= 1)
        if lowest.min() >= 1 and lowest.max() > 1 and keys.first_centre:
            with messages:
                raise table.error(
                    f"The lowest indices are {', '.join(f'{index:g}' for index in lowest)}, so they may "
                    "count from 0 or from 1. Say which with `grid: {first_index: 0}` or 1."
                )
    messages.notes.append(
        f"Indices count from {first}, and k runs {'down' if 'z' in keys.reversed else 'up'}ward."
    )
    for rows in tables if keys.counts else ():
        outside = (rows.points < first) | (rows.points - first >= np.array(keys.counts))
        message = f"is outside the grid's `counts`, with indices from {first} (`first_index`)."
        rows.layout.table.refuse(outside, rows.layout.indices, message, rows.points)
    return [rows.points.astype(np.int64) - first for rows in tables]


def _in_turn(rows: Rows, request: Request, messages: Messages) -> Integers:
    """x runs fastest, then y, then z, unless `order` is given. Further grids are further simulations."""
    table, total = rows.layout.table, len(rows.air)
    counts = request.reading.grid.counts or rows.declared.counts
    if counts is None:
        counts = total, 1, 1
        with messages:
            raise table.error(
                f"No column gives {', '.join(rows.layout.lacking_axes())}. Name them in `columns`. "
                "Or, if the rows fill a grid in turn, give `grid: {counts: [nx, ny, nz]}`, which also tells "
                f"how many simulations the {total:,} rows hold."
            )
    grids, rest = divmod(total, cells := math.prod(counts))
    if rest or not grids:
        raise table.error(
            f"The file has {total:,} rows, but a grid of {by(np.array(counts))} needs {cells:,} for each "
            "simulation. Check `counts` under `grid`, and that the file is whole."
        )
    if (
        (said := rows.declared.realizations or 0) > grids
        and counts == rows.declared.counts
        and not rows.layout.simulations
    ):
        raise table.error(
            f"The header promises {said} realizations, but the rows hold {grids}. Is the file whole?"
        )
    layer, turn = np.divmod(np.arange(total), cells)
    if grids > 1:
        rows.stack(layer, grids, "stacked one after another")
    order = request.reading.grid.order or "xyz"
    for values in list(rows.parts[0].values.values())[:1]:
        for doubt in doubt_of_order(
            np.where(marked(values[:cells, 0]), np.nan, values[:cells, 0]), counts, order
        ):
            messages.warn(table, doubt)
    along = np.unravel_index(turn, [counts[AXES.index(axis)] for axis in order], order="F")
    return np.column_stack([along[order.index(axis)] for axis in AXES])


def _given_grid(rows: Rows, start: Integers, request: Request, messages: Messages) -> Grid | None:
    keys, declared, table = request.reading.grid, rows.declared, rows.layout.table
    size = rows.known_size(request)
    if size is None:
        with messages:
            raise table.error(
                "The file has no coordinates, and does not give the size of its blocks. Give `block_size`, "
                "and `first_centre` under `grid`."
            )
        return None
    if not (rows.layout.indices or keys.counts or declared.counts):
        return None
    azimuth = (declared.azimuth or 0) if keys.azimuth is None else keys.azimuth
    if (centre := keys.first_centre or declared.first_centre(size, azimuth)) is None:
        centre = as_size(turned((start + 0.5) * size, azimuth))
        messages.warn(
            table,
            "the grid's corner is put at 0, 0, 0. For true coordinates, give `first_centre` under `grid`.",
        )
    return Grid(centre, size, azimuth)
