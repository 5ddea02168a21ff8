"""Where each row lies: by its coordinates, by its indices, or by its turn in the file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.grids import cells_in, check_extent, find_grid
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.messages import Messages
from lodeplan.model.definition.reading import AXES
from lodeplan.model.grid import Grid, as_size, by, turned
from lodeplan.model.rules.periods import FixedPeriod


@dataclass(frozen=True)
class Placing:
    places: list[Floats] | list[Integers]  # by table, [row, xyz]: cells if there is a grid
    grid: Grid | None = None
    anchored: bool = False  # whether cell 0 is the model's own first


def place(tables: Sequence[Rows], request: Request, messages: Messages) -> Placing:
    if tables[0].layout.points:
        return _by_coordinates(tables, request, messages)
    if tables[0].layout.indices:
        cells = _from_indices(tables, request, messages)
    else:
        cells = [_in_turn(rows, request, messages) for rows in tables]
    against = np.array([-1 if axis in request.reading.grid.reversed else 1 for axis in AXES])
    grid = _given_grid(tables[0], request, messages)
    return Placing([each * against for each in cells], grid, anchored=True)


def _by_coordinates(tables: Sequence[Rows], request: Request, messages: Messages) -> Placing:
    first, reading = tables[0], request.reading
    keys = {
        "counts": reading.grid.counts,
        "first_index": reading.grid.first_index is not None,
        "reversed": reading.grid.reversed,
    }
    for key in filter(keys.get, keys):
        messages.warn(first.layout.table, f"the file has coordinates, so `{key}` under `grid` has no effect.")
    asked = bool(request.block_size or reading.reblock or reading.grid.first_centre)
    lacks_volume = first.layout.mass == "density" and first.sizes is None and first.volume is None
    needed = request.needs_grid or lacks_volume or (first.coordinates or "centre") != "centre"
    # Stopes differ in size too.
    may_merge = first.sizes is not None and first.are_split(as_size(first.sizes.max(axis=0)))
    may_merge = may_merge and not request.has_precedence
    if asked or needed or may_merge or request.inspecting:
        try:
            grid, anchored, own = find_grid(first, request)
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
    """x runs fastest, then y, then z. Further grids are further simulations."""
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
    return np.column_stack(np.unravel_index(turn, counts, order="F"))


def _given_grid(rows: Rows, request: Request, messages: Messages) -> Grid | None:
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
        centre = as_size(turned(np.array(size) / 2, azimuth))
        messages.warn(
            table,
            "the grid's corner is put at 0, 0, 0. For true coordinates, give `first_centre` under `grid`.",
        )
    return Grid(centre, size, azimuth)
