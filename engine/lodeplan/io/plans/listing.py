"""One schedule file, as rows that each name a block and its period."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.reader.layout import coordinate_columns, expected_names
from lodeplan.io.plans.places import NO_BLOCK, ON_A_FACE, SEVERAL, blocks_at, has_rows_of
from lodeplan.io.tables import ABSENT, Columns, Table, open_table
from lodeplan.model.case import Case

OTHER_PERIODS = ("year", "mined_period", "mining_period", "period_mined", "mine_period", "schedule_period")
NUMBERS = ("block", "block_number", "block_no", "block_id", "blockid")
_ADDED_PERIOD = re.compile(r"plan\d*_period")  # in a model of ours that had a `period` already
_AIR = -1


@dataclass(frozen=True)
class Listing:
    """Every array is by [row]. A row that names no block has the mine -1."""

    table: Table
    column: str  # of the periods
    mine: Integers  # a position in the complex's mines
    block: Integers  # from 0
    period: Floats  # as in the file; NaN is an empty cell
    destination: Integers  # one of the table's codes, from the column `destination_column`
    destination_column: str


def read_listing(case: Case, path: Path, name: str) -> Listing:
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
    return Listing(table, column, mine, block, period, codes[destination,][:, 0], destination)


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
