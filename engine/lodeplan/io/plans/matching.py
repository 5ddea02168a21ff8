"""Which block each row of a schedule means: by its turn, coordinates, indices, number or name."""

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.columns import place_columns
from lodeplan.io.block_models.identifiers import has_own_ids, rows_named, texts
from lodeplan.io.tables import ABSENT, Columns, Table
from lodeplan.model.case import Case
from lodeplan.model.deposit import Deposit, Source

NUMBERS = ("block", "block_number", "block_no", "block_id", "blockid", "id", "activity", "stope")
_AIR = -1
NO_BLOCK, ON_A_FACE, SEVERAL = -1, -2, -3
ROUNDING = 0.87  # how far a centre can move when its coordinates are rounded to whole units
_FACE = 0.495  # of a cell, from its centre
_COLUMNS_COMPARED = 8


def find_blocks(case: Case, table: Table, period: Floats, used: set[str]) -> tuple[Integers, Integers]:
    """Each row's mine, or -1, and its block from 0. Adds the columns that tell to `used`."""
    return _as_in_a_model(case, table) or _by_place(case, table, period, used)


def _as_in_a_model(case: Case, table: Table) -> tuple[Integers, Integers] | None:
    """This serves any layout of block model, even one with no coordinates."""
    found = []
    for mine, name in enumerate(case.complex.mines):
        if source := next((each for each in case.deposits[name].sources if has_rows_of(table, each)), None):
            found.append((np.where(source.block == _AIR, -1, mine), source.block))
    return found[0] if len(found) == 1 else None


def _by_place(case: Case, table: Table, period: Floats, used: set[str]) -> tuple[Integers, Integers]:
    """Coordinates come before indices and numbers, which another tool may count in its own way."""
    mines = list(case.complex.mines)
    places = [place_columns(table, mine.reading) for mine in case.complex.mines.values()]
    axes, indices = (next(filter(None, found), ()) for found in zip(*places, strict=True))
    used |= {*axes, *indices}
    number = next((name for name in NUMBERS if name in table), ABSENT)
    if ABSENT in axes and (number or indices):
        axes = ()
    if not (axes or indices or number):
        raise table.error(
            "A schedule needs the columns x, y and z, or i, j and k, or `block` with each block's row "
            "in the model."
        )
    mine = np.full(len(period), 0 if len(mines) == 1 else -1)
    if "mine" in table:
        codes = table.read([], [("mine",)])[1]["mine",][:, 0]
        mine = code_positions(table, mines)[codes]
        table.refuse(mine < 0, ["mine"], f"This is not one of the definition's mines: {', '.join(mines)}.")
    if axes:
        numbers = np.concatenate([*table.scan((number,))])[:, 0]
        return _located(case, table, _filled(table, axes), np.nan_to_num(numbers, posinf=0), mine, period)
    if (mine < 0).any():
        raise table.missing("mine", "Blocks are numbered within each mine, and there are several.")
    block = np.full(len(period), NO_BLOCK)
    for position in np.unique(mine):
        rows, name = np.flatnonzero(mine == position), mines[position]
        if indices:
            block[rows] = _indexed(case, name, table, indices, rows, period)
        else:
            block[rows] = _numbered(case, name, table, number, rows)
    return np.where(block >= 0, mine, -1), block


def _filled(table: Table, columns: Columns) -> Floats:
    """NaN only along an axis that has no column."""
    values = table.read([columns])[0][columns]
    table.refuse(np.isnan(values) & np.array(list(map(bool, columns))), columns, "The cell is empty.")
    return values


def _numbered(case: Case, mine: str, table: Table, column: str, rows: Integers) -> Integers:
    deposit, reading = case.deposits[mine], case.complex.mines[mine].reading
    source, count = deposit.sources[0], len(deposit.centres) + len(deposit.gone)
    by_number = np.full(count, _AIR)
    by_number[deposit.numbers - 1] = np.arange(len(deposit.centres))
    numbers, own = np.concatenate([*table.scan((column,))])[:, 0], np.arange(len(source.block))
    if np.array_equal(source.block, by_number[own % count]):
        own = own[:count]  # stacked simulations repeat the names
    if np.isinf(numbers[rows]).any() or has_own_ids(source.table, reading, own):
        names = texts(table, column)
        found, by_row = rows_named(
            table, [(row, column, names[row]) for row in rows], source.table, reading, own
        )
        if not by_row:
            return np.asarray(source.block[found])
    is_own = np.isin(np.arange(len(numbers)), rows)
    table.refuse(np.isnan(numbers) & is_own, [column], "The cell is empty.")
    if not np.array_equal(source.block[:count], by_number[: len(source.block)]):
        message = (
            f"These may number the rows of {source.table.name} or its blocks, which differ "
            "as air is dropped or rows are merged. Add the columns x, y and z."
        )
        raise table.error(message, column=column)
    wrong = is_own & ((numbers % 1 > 0) | (numbers < 1) | (numbers > count))
    table.refuse(wrong, [column], f"is not a block: they are numbered by row, from 1 to {count:,}.", numbers)
    return np.asarray(by_number[numbers[rows].astype(int) - 1])


def _indexed(
    case: Case, mine: str, table: Table, columns: Columns, rows: Integers, period: Floats
) -> Integers:
    """By the model's own columns of indices. If it has none, they count the cells of its grid."""
    deposit, indices = case.deposits[mine], _filled(table, columns)
    source, keys = deposit.sources[0], case.complex.mines[mine]
    if own := place_columns(source.table, case.complex.mines[mine].reading)[1]:
        known, blocks = np.concatenate([*source.table.scan(own)]), source.block
    elif deposit.cells is None or (source.block == _AIR).any() or keys.reading.reblock or keys.surfaces.fill:
        raise table.error(
            f"{source.table.name} has no indices, and they cannot be counted for a model with no grid, "
            "with air, `reblock` or `waste_fill`. Give the columns x, y and z."
        )
    else:
        lowest, last = np.nanmin(indices[rows]), deposit.cells.max(axis=0)
        if lowest > 0 and not (indices[rows] > last).any():
            raise table.error("These indices may count from 0 or from 1. Give the columns x, y and z.")
        known, blocks = deposit.cells + float(lowest > 0), np.arange(len(deposit.cells))
        table.warnings.append(
            f"{table.name}: {source.table.name} has no indices, so these are taken to count its blocks from "
            f"{int(lowest > 0)} at its lowest corner, with k upward."
        )
    both = np.vstack([known, indices[rows]])
    both[:, ~(np.fmax.reduce(both) > np.fmin.reduce(both))] = 0  # one bench needs no k
    place = np.unique(np.nan_to_num(both, nan=-0.5), axis=0, return_inverse=True)[1].ravel()
    block = np.full(place.max() + 1, -2)
    np.maximum.at(block, place[: len(known)], blocks)
    found, lost = block[place[len(known) :]], np.zeros(len(indices), bool)
    lost[rows] = (found < _AIR) & (period[rows] > 0)
    _refuse(
        table,
        lost,
        indices,
        f"are the indices of no row of {source.table.name}. Do both count from the same number?",
    )
    return np.asarray(found)


def _located(
    case: Case, table: Table, points: Floats, numbers: Floats, named: Integers, period: Floats
) -> tuple[Integers, Integers]:
    mine, block = np.full((2, len(points)), NO_BLOCK)
    for position, name in enumerate(case.complex.mines):
        rows = np.flatnonzero((named < 0) | (named == position))
        found = _in_mine(case.deposits[name], points[rows], numbers[rows])
        if (twice := rows[(found >= 0) & (block[rows] >= 0)]).size:
            raise table.error("Two mines have a block here. Add a column `mine` to say which.", twice[0])
        better = (found >= 0) | (block[rows] == NO_BLOCK)
        mine[rows[better]], block[rows[better]] = position, found[better]
    mined = period > 0
    message = "lies on the face of a block. A schedule gives the centres of blocks, not their corners."
    _refuse(table, (block == ON_A_FACE) & mined, points, message)
    message = "is as near to one block as to another. Add a column `block` with its row in the model."
    _refuse(table, (block == SEVERAL) & mined, points, message)
    if (lost := (block == NO_BLOCK) & mined).any():
        has_air = any(
            (source.block == _AIR).any() for own in case.deposits.values() for source in own.sources
        )
        if not has_air or lost.sum() > mined.sum() / 2:
            _refuse(table, lost, points, "is in no block of the model. Was the schedule made for this one?")
        first = table.error(
            f"{lost.sum():,} mined rows, from here on, are in no block: they are taken as air.",
            int(lost.argmax()),
        )
        table.warnings.append(str(first))
    return np.where(block >= 0, mine, -1), block


def _in_mine(deposit: Deposit, points: Floats, numbers: Floats) -> Integers:
    """A model of one bench needs no z. One of depths may be scheduled by those, or by a result's z."""
    if (lacking := np.isnan(points)).any():
        is_flat = not np.ptp(deposit.centres, axis=0)[lacking.any(axis=0)].any()
        points = np.where(lacking, deposit.centres[0] if is_flat else 1e100, points)
    found = blocks_at(deposit, points, numbers)
    if deposit.z_is_depth:
        turned = blocks_at(deposit, points * [1, 1, -1], numbers)
        return max(found, turned, key=lambda blocks: np.count_nonzero(blocks >= 0))
    return found


def _refuse(table: Table, bad: Flags, points: Floats, message: str) -> None:
    if count := int(bad.sum()):
        row, more = int(bad.argmax()), f" There are {count:,} such rows." * (count > 1)
        raise table.error(f"({', '.join(f'{value:.10g}' for value in points[row])}) {message}{more}", row)


def blocks_at(deposit: Deposit, points: Floats, numbers: Floats) -> Integers:
    """The block at each point, from 0, or why there is none. `numbers`, from 1, tell twins apart."""
    if deposit.grid is None or deposit.cells is None:
        return _nearest(deposit.centres, points, numbers)
    counts = deposit.cells.max(axis=0) + 1
    local = np.clip(deposit.grid.local(points), -2, counts + 1)
    cells = np.rint(local).astype(np.int64)
    own = np.ravel_multi_index(tuple(deposit.cells.T), counts)
    wanted = np.ravel_multi_index(tuple(cells.T), counts, mode="clip")
    order = np.argsort(own)
    block = order[np.minimum(np.searchsorted(own, wanted, sorter=order), len(own) - 1)]
    block = np.where((deposit.cells[block] == cells).all(axis=1), block, NO_BLOCK)
    inside = (np.abs(local - (counts - 1) / 2) < counts / 2 + 1 - _FACE * 2).all(axis=1)
    return np.where(inside & (np.abs(local - cells) > _FACE).any(axis=1), ON_A_FACE, block)


def _nearest(centres: Floats, points: Floats, numbers: Floats) -> Integers:
    distance, block = KDTree(centres).query(np.clip(points, -1e100, 1e100), k=[1, 2])
    found = np.where(distance[:, 1] <= 2 * distance[:, 0], SEVERAL, block[:, 0])
    named = np.clip(np.nan_to_num(numbers) - 1, 0, len(centres) - 1).astype(int)
    is_twin = (named + 1 == numbers) & (centres[named] == centres[block[:, 0]]).all(axis=1)
    return np.where(distance[:, 0] > ROUNDING, NO_BLOCK, np.where(is_twin, named, found))


def has_rows_of(table: Table, source: Source) -> bool:
    """Whether it is a block model's own rows, in their order, perhaps with columns added."""
    model: Table = source.table
    names = model.header.names
    if table.header.names[: len(names)] != names or table.most_rows < len(source.block):
        return False
    once = (name for name in names if name and table.header.names.count(name) == 1)
    if not (columns := tuple(filter(model.holds_numbers, once))[:_COLUMNS_COMPARED]):
        return False
    ours, theirs = (np.vstack([np.empty((0, len(columns))), *each.scan(columns)]) for each in (model, table))
    return np.array_equal(ours, theirs, equal_nan=True)
