"""Schedule files, from any tool, as each block's period. A block that they leave out is not mined."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.columns import coordinate_columns, expected_names
from lodeplan.io.tables import ABSENT, Columns, Table, open_table
from lodeplan.model.case import Case
from lodeplan.model.deposit import Deposit, Source
from lodeplan.model.plan import MinePlan
from lodeplan.model.rules.periods import fixed_periods

OTHER_PERIODS = ("year", "mined_period", "mining_period", "period_mined", "mine_period", "schedule_period")
NUMBERS = ("block", "block_number", "block_no", "block_id", "blockid")
_ADDED_PERIOD = re.compile(r"plan\d*_period")  # in a model of ours that had a `period` already
_AIR = -1
_UNLISTED = -1
NO_BLOCK, ON_A_FACE, SEVERAL = -1, -2, -3
ROUNDING = 0.87  # how far a centre can move when its coordinates are rounded to whole units
_FACE = 0.495  # of a cell, from its centre
_COLUMNS_COMPARED = 8


@dataclass(frozen=True)
class ScheduleFile:
    """Every array is by [row]. A row that names no block has the mine -1."""

    table: Table
    column: str  # of the periods
    mine: Integers  # a position in the complex's mines
    block: Integers  # from 0
    period: Floats  # as in the file; NaN is an empty cell
    destination: Integers  # one of the table's codes, from the column `destination_column`
    destination_column: str


def _read_file(case: Case, path: Path, name: str) -> ScheduleFile:
    usual = [name for mine in case.complex.mines.values() for name in expected_names(mine.reading)]
    table = open_table(path, name, expected=("period", *OTHER_PERIODS, *NUMBERS, "mine", *usual))
    column = _period_column(table)
    destination = (
        column.removesuffix("period") + "destination" if _ADDED_PERIOD.fullmatch(column) else "destination"
    )
    if destination not in table or table.header.kind == "gslib":  # which holds no names
        destination = ABSENT
    values, codes = table.read([(column,)], [(destination,)])
    period = values[column,][:, 0]
    if not len(period):
        raise table.error("There are no blocks under this header.")
    table.refuse(period % 1 > 0, [column], "is not a whole number. A block is mined in one period.", period)
    mine, block = _as_in_a_model(case, table) or _by_place(case, table, period)
    return ScheduleFile(table, column, mine, block, period, codes[destination,][:, 0], destination)


def _period_column(table: Table) -> str:
    if added := list(filter(_ADDED_PERIOD.fullmatch, table.header.names)):
        return added[-1]
    if "period" in table:
        return "period"
    if len(others := [name for name in OTHER_PERIODS if name in table]) != 1:
        raise table.missing("period", "Give that name to the column that says when each block is mined.")
    return others[0]


def _as_in_a_model(case: Case, table: Table) -> tuple[Integers, Integers] | None:
    """This serves any layout of block model, even one with no coordinates."""
    found = []
    for mine, name in enumerate(case.complex.mines):
        if source := next((each for each in case.deposits[name].sources if has_rows_of(table, each)), None):
            found.append((np.where(source.block == _AIR, -1, mine), source.block))
    return found[0] if len(found) == 1 else None


def _by_place(case: Case, table: Table, period: Floats) -> tuple[Integers, Integers]:
    """Coordinates come before block numbers, which another tool may count in its own way."""
    mines, axes = list(case.complex.mines), _coordinates(case, table)
    number = next((name for name in NUMBERS if name in table), ABSENT)
    if axes and number and not table.holds_numbers(number):
        number = ABSENT
    if not (axes or number):
        raise table.error(
            "A schedule needs the columns x, y and z, or `block` with each block's row in the model."
        )
    named = ("mine" if "mine" in table else ABSENT,)
    values, codes = table.read(filter(None, [axes, (number,)]), [named])
    numbers = values[number,][:, 0]
    mine = np.full(len(period), 0 if len(mines) == 1 else -1)
    if "mine" in table:
        mine = code_positions(table, mines)[codes[named][:, 0]]
        table.refuse(mine < 0, named, f"This is not one of the definition's mines: {', '.join(mines)}.")
    if axes:
        table.refuse(np.isnan(values[axes]), axes, "The cell is empty.")
        return _located(case, table, values[axes], numbers, mine, period)
    return mine, _numbered(case, table, number, numbers, mine)


def _numbered(case: Case, table: Table, number: str, numbers: Floats, mine: Integers) -> Integers:
    mines = list(case.complex.mines)
    if (mine < 0).any():
        raise table.missing("mine", "Blocks are numbered within each mine, and there are several.")
    table.refuse(np.isnan(numbers), [number], "The cell is empty.")
    for deposit in (case.deposits[mines[at]] for at in np.unique(mine)):
        if not np.array_equal(
            deposit.sources[0].block[: len(deposit.centres)], np.arange(len(deposit.centres))
        ):
            message = (
                f"These may number the rows of {deposit.sources[0].table.name} or its blocks, which differ "
                "as air is dropped or rows are merged. Add the columns x, y and z."
            )
            raise table.error(message, column=number)
    blocks = np.array([len(case.deposits[name].centres) for name in mines])[mine]
    wrong = (numbers % 1 > 0) | (numbers < 1) | (numbers > blocks)
    message = f"is not a block: they are numbered by row, from 1 to {blocks[wrong.argmax()]:,}."
    table.refuse(wrong, [number], message, numbers)
    positions: Integers = numbers.astype(int) - 1
    return positions


def _coordinates(case: Case, table: Table) -> Columns:
    return next(
        filter(None, (coordinate_columns(table, mine.reading) for mine in case.complex.mines.values())), ()
    )


def _located(
    case: Case, table: Table, points: Floats, numbers: Floats, named: Integers, period: Floats
) -> tuple[Integers, Integers]:
    mine, block = np.full((2, len(points)), NO_BLOCK)
    for position, name in enumerate(case.complex.mines):
        rows = np.flatnonzero((named < 0) | (named == position))
        found = blocks_at(case.deposits[name], points[rows], numbers[rows])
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


def _refuse(table: Table, bad: Flags, points: Floats, message: str) -> None:
    if count := int(bad.sum()):
        row, more = int(bad.argmax()), f" There are {count:,} such rows." * (count > 1)
        raise table.error(f"({', '.join(f'{value:.10g}' for value in points[row])}) {message}{more}", row)


def read_schedule(case: Case, files: Sequence[tuple[Path, str]]) -> tuple[dict[str, MinePlan], list[str]]:
    """A plan with no groups or policy, and warnings. Each file has a name for messages."""
    read = [_read_file(case, path, name) for path, name in files]
    periods = [_periods(case, file) for file in read]
    plan, warnings = {}, [warning for file in read for warning in file.table.warnings]
    for position, name in enumerate(case.complex.mines):
        deposit = case.deposits[name]
        period, destination = np.full((2, len(deposit.centres)), _UNLISTED, np.int16)
        for file, when in zip(read, periods, strict=True):
            rows = np.flatnonzero(file.mine == position)
            _enter(file, rows, when[rows], period, file.column, "period")
            rows, options = _destinations(case, name, file, rows[when[rows] > 0])
            _enter(file, rows, options, destination, file.destination_column, "destination")
        if (period == _UNLISTED).all():
            if case.complex.mines[name].fixed_period:
                period[:] = fixed_periods(deposit, case.complex.periods)
            outcome = "it keeps its `fixed_period`" if period.max() > 0 else "it mines nothing there"
            warnings.append(f"The schedule has no block of {name}, so {outcome}.")
        elif period.max() == 0:
            warnings.append(f"The schedule gives no block of {name} a period, so it mines nothing there.")
        plan[name] = MinePlan(period=np.maximum(period, 0), destination=destination, groups={}, policy={})
    return plan, warnings


def _periods(case: Case, file: ScheduleFile) -> Integers:
    """[row]: 0 where it is not mined."""
    table, column, horizon = file.table, file.column, case.complex.periods
    period = np.where(file.mine >= 0, file.period, np.nan)
    zeros, late = period == 0, period > horizon
    if zeros.any() and (period < 0).any():
        message = (
            f"This is period 0, and line {table.line(int((period < 0).argmax()))} has one below 0. Periods "
            "count from 1, and 0 means not mined: if these count from 0, add 1 to them."
        )
        raise table.error(message, int(zeros.argmax()), column)
    if late.any():
        if not ((period > 0) & ~late).any():
            message = (
                f"is past the definition's {horizon} periods, as are all the others. Periods count from 1."
            )
            raise table.error(f"{period[late.argmax()]:.10g} {message}", int(late.argmax()), column)
        table.warnings.append(
            f"{table.name}: {late.sum():,} rows past period {horizon} are taken as not mined."
        )
    blocks = [len(case.deposits[name].centres) for name in case.complex.mines]
    if zeros.any() and np.sum(file.mine >= 0) < sum(blocks[at] for at in np.unique(file.mine[zeros])):
        table.warnings.append(
            f"{table.name} leaves blocks out, yet has {zeros.sum():,} rows with period 0, which are taken as "
            "not mined. If its periods count from 0, add 1 to them."
        )
    return np.where((period > 0) & ~late, period, 0).astype(np.int16)


def _destinations(case: Case, mine: str, file: ScheduleFile, rows: Integers) -> tuple[Integers, Integers]:
    """Those of `rows` that name a destination under `groups: blocks`, and its position in `to`."""
    table, options = file.table, np.full(len(rows), _UNLISTED)
    kinds = case.optimization.rock[mine].material[file.block[rows], 0]
    given = file.destination[rows] != table.codes.get("", -1)
    for kind, (material, rule) in enumerate(case.complex.mines[mine].materials.items()):
        if rule.groups == "blocks" and len(rule.to) > 1:
            own = given & (kinds == kind)
            options[own] = code_positions(table, rule.to)[file.destination[rows[own]]]
            if (wrong := rows[own & (options < 0)]).size:
                message = f"{material} may go only to {', '.join(rule.to)}. An empty cell leaves it open."
                raise table.error(message, wrong[0], file.destination_column)
    return rows[options >= 0], options[options >= 0]


def _enter(
    file: ScheduleFile, rows: Integers, values: Integers, by_block: Integers, column: str, what: str
) -> None:
    """Sub-blocks and stacked simulations repeat a block, and must agree on it."""
    blocks = file.block[rows]
    new, first = np.unique(blocks, return_index=True)
    by_block[new] = np.where(by_block[new] == _UNLISTED, values[first], by_block[new])
    if (clash := np.flatnonzero(by_block[blocks] != values)).size:
        row, earlier = rows[clash[0]], rows[first[np.searchsorted(new, blocks[clash[0]])]]
        other = "an earlier file" if row == earlier else f"line {file.table.line(earlier)}"
        message = f"This row is in block {blocks[clash[0]] + 1}, to which {other} gives another {what}."
        raise file.table.error(message, row, column)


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
