"""Which block each row belongs to. Blocks are numbered in the order of their first rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.codes import natural_order, tidy
from lodeplan.io.block_models.placing import Placing
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.messages import Messages
from lodeplan.model.definition.reading import Size
from lodeplan.model.grid import Grid, as_size, by


@dataclass(frozen=True)
class Numbering:
    block: list[Integers]  # by table, [row]: -1 where every simulation has air
    places: Floats | Integers  # [block, xyz]: cells from 0 if there is a grid
    grid: Grid | None


def number_blocks(
    tables: Sequence[Rows], placing: Placing, request: Request, messages: Messages
) -> Numbering:
    spots, places = _spots(placing.places)
    for at, rows in enumerate(tables):
        _find_realizations(rows, spots[at])
        if twice := _given_twice(rows, spots[at], placing.grid):
            is_stopes = request.has_precedence or request.inspecting
            if (
                not is_stopes
                or len(tables) > 1
                or rows.layers > 1
                or (placing.grid and not request.inspecting)
            ):
                raise twice
            messages.warnings.append(
                f"{twice} With `precedence` and no grid, each is an activity of its own."
            )
            spots, places = [np.arange(len(rows.air))], placing.places[0]
    is_rock = np.zeros(len(places), bool)
    for rows, spot in zip(tables, spots, strict=True):
        is_rock[spot[~rows.air]] = True
    _check_same_blocks(tables, spots, is_rock)

    grid, lowest, places = placing.grid, places.min(axis=0), places[is_rock]
    block = np.where(is_rock, np.cumsum(is_rock) - 1, -1)
    if grid and (size := request.reading.reblock):
        start, factors = 0 * lowest if placing.anchored else lowest, _factors(tables[0], grid, size)
        grid = Grid(as_size(grid.world(start + (factors - 1) / 2)), size, grid.azimuth)
        block[is_rock], places = _labelled((places - start) // factors)
    if grid and "ijk" in tables[0].layout.table and not request.has_precedence and _z_runs_fastest(places):
        # That order is Datamine's storage, and not the planner's. The search depends a little on the order.
        order = np.lexsort(places.T)
        block, places = np.where(is_rock, np.argsort(order)[block], -1), places[order]
    if grid:
        lowest, (x, y, z) = places.min(axis=0), (np.ptp(places, axis=0) + 1).tolist()
        grid = replace(grid, first_centre=as_size(grid.world(lowest).round(6)), counts=(x, y, z))
        places = (places - lowest).astype(np.int32)
    return Numbering([block[spot].astype(np.int32) for spot in spots], places, grid)


def _z_runs_fastest(cells: Floats | Integers) -> bool:
    return np.array_equal(np.lexsort(cells.T[::-1]), np.arange(len(cells)))


def _labelled(places: Floats | Integers) -> tuple[Integers, Floats | Integers]:
    """A number for each distinct place, in the order in which they come, and those places."""
    order = np.lexsort(places.T)
    ordered = places[order]
    new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    if new.all():
        return np.arange(len(places)), places
    firsts = order[new]
    label = np.empty(len(places), np.int64)
    label[order] = np.argsort(np.argsort(firsts))[np.cumsum(new) - 1]
    return label, places[np.sort(firsts)]


def _spots(tables: Sequence[Floats | Integers]) -> tuple[list[Integers], Floats | Integers]:
    """Each row's number among the distinct places of all tables, and those places."""
    first, places = _labelled(tables[0])
    spots = [first]
    for own in tables[1:]:
        if np.array_equal(own, tables[0]):
            spots.append(first)
        else:
            both: Floats | Integers = np.r_[places, own]
            labels, places = _labelled(both)
            spots.append(labels[-len(own) :])
    return spots, places


def _find_realizations(rows: Rows, spot: Integers) -> None:
    """A column is one of realizations only if blocks come again under its other values. GSLIB needs none."""
    if rows.layers > 1 or (blocks := int(spot.max()) + 1) == len(spot):
        return
    table, column = rows.layout.table, rows.layout.realization
    if rows.realization is None:
        layer, turn = np.divmod(np.arange(len(spot)), blocks)
        if table.header.kind == "gslib" and not len(spot) % blocks and np.array_equal(spot, turn):
            rows.stack(layer, len(spot) // blocks, "stacked one after another")
        return
    codes = {number: tidy(code) for code, number in table.codes.items()}
    used = np.flatnonzero(np.bincount(rows.realization)).tolist()
    if len(labels := sorted({codes[number] for number in used}, key=natural_order)) > 1:
        table.refuse(rows.realization == table.codes.get("", -1), [column], "The cell is empty.")
        positions = {label: position for position, label in enumerate(labels)}
        layer = np.array([positions.get(code, 0) for code in codes.values()], np.int32)[rows.realization]
        how = f"in rows, in the order of column {column} ({labels[0][:20]} to {labels[-1][:20]})"
        rows.stack(layer, len(labels), how)


def _given_twice(rows: Rows, spot: Integers, grid: Grid | None) -> InputError | None:
    """An error at the first row that takes the room of an earlier one."""
    table = rows.layout.table
    if spot.max() + 1 == len(spot) and np.bincount(spot).max() == 1:
        return None
    key, share = spot.astype(np.int64) * rows.layers + rows.layer, np.ones(len(spot))
    if grid and rows.sizes is not None and rows.are_split(grid.size):
        share = (rows.sizes / grid.size).prod(axis=1)
        if rows.layout.points:
            same = _labelled(np.column_stack([rows.points, rows.layer]))[0]
            key, share = (same, share * 0 + 1) if same.max() + 1 < len(same) else (key, share)
    order = np.argsort(key, kind="stable")
    filled = np.cumsum(share[order])
    first = np.searchsorted(key[order], key[order])
    if not (over := np.flatnonzero(filled - (filled - share[order])[first] > 1.03)).size:
        return None
    at = over[order[over].argmin()]
    earlier = table.line(order[first[at]])
    if share[order[at]] < 1 or share[order[first[at]]] < 1:
        message = (
            f"This sub-block overlaps others: with those from line {earlier} on, it overfills their parent."
        )
        return table.error(message, order[at])
    message = f"This block is given twice: line {earlier} has the same centre."
    if len(over) > 1:
        message += f" {len(over):,} rows repeat another."
    if 3 * len(over) > len(spot):
        message += " If a column numbers the simulations, name it in `columns: {realization: ...}`."
        message += " For larger blocks than the file's, give `reblock`." * bool(grid)
    if rows.layout.indices:
        message += " If they are sub-blocks, they need columns of sizes (dx, dy, dz)."
    return table.error(message, order[at])


def _check_same_blocks(tables: Sequence[Rows], spots: Sequence[Integers], is_rock: Flags) -> None:
    for rows, spot in zip(tables, spots, strict=True):
        keys = np.unique(spot.astype(np.int64) * rows.layers + rows.layer) if rows.layers > 1 else spot
        lacking = is_rock & (np.bincount(keys // rows.layers, minlength=len(is_rock)) < rows.layers)
        if count := np.count_nonzero(lacking):
            holder, row = next(
                (other.layout.table, int(has.argmax()))
                for other, its in zip(tables, spots, strict=True)
                if (has := its == lacking.argmax()).any()
            )
            where = "some simulations" if holder is rows.layout.table else rows.layout.table.name
            raise holder.error(
                f"This block is not in {where}, but the simulations of one model need the same blocks. "
                f"{count:,} are lacking there.",
                row,
            )


def _factors(rows: Rows, grid: Grid, size: Size) -> Integers:
    ratios = np.array(size) / grid.size
    factors = np.rint(ratios)
    if (np.abs(ratios / np.maximum(factors, 1) - 1) > 0.005).any():
        raise rows.layout.table.error(
            f"`reblock` is the size of the new blocks, and {by(size)} is no whole multiple of the file's "
            f"{by(grid.size)}."
        )
    return np.asarray(factors, np.int64)
