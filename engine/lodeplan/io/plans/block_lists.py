"""Files that list some of a mine's blocks by their centres, with a whole number for each."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.names import compact
from lodeplan.io.plans.matching import NO_BLOCK, SEVERAL, blocks_at
from lodeplan.io.tables import ABSENT, column_key, open_table, writing
from lodeplan.model.definition.reading import AXES
from lodeplan.model.deposit import Deposit

_LARGEST = 10_000


class BlockList(NamedTuple):
    """Every array is by [row]."""

    centres: Floats
    numbers: Integers  # as the results number the blocks, or 0 where the model has none
    values: Integers

    def write(self, path: Path, column: str) -> None:
        parts = [(self.numbers, *self.centres.T, self.values)] if len(self.values) else []
        writing.Table(("block", *AXES, column), parts).write(path)


def read_block_list(
    path: Path, name: str, deposit: Deposit, column: str, warnings: list[str], least: int, default: int | None
) -> BlockList:
    """With a `default`, the column or its cells may be missing. `block` only tells twins apart."""
    column = column_key(column)
    table = open_table(path, name, (*AXES, *[column] * (default is None)), expected=("block", column))
    if column not in table:  # it may be written "Periods ago"
        column = next((each for each in table.header.names if compact(each) == compact(column)), column)
    further = tuple(each if each in table else ABSENT for each in ("block", column))
    read = table.read([AXES, further])[0]
    points, (twins, values) = read[AXES], read[further].T
    table.refuse(np.isnan(points), AXES, "The cell is empty.")
    values = table.whole_numbers(values, column, least=least, empty=default is not None)
    table.refuse(values > _LARGEST, [column], f"is more than {_LARGEST:,}.", values)
    table.warn_of_unused({*AXES, "block", column})

    numbers = numbers_at(deposit, points, twins)
    if deposit.z_is_depth:  # the file may have the model's depths, or a result's z
        turned = numbers_at(deposit, points * [1, 1, -1], twins)
        if np.sum(turned > 0) > np.sum(numbers > 0):
            points, numbers = points * [1, 1, -1], turned
    if (numbers < 0).any():
        message = "This is as near to one block as to another. Add a column `block` with its number."
        raise table.error(message, int(numbers.argmin()))
    if (astray := (numbers == 0) & ~is_outside(deposit, points)).any():
        message = "This lies in a block, but not at its centre. Was the file made for other blocks?"
        raise table.error(message, int(astray.argmax()))
    repeated = ~np.isin(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1]) & (numbers > 0)
    if repeated.any():
        raise table.error("This block is listed twice.", int(repeated.argmax()))
    warnings += table.warnings
    if lost := int(np.sum(numbers == 0)):
        warnings.append(
            f"{name}: the block model has no block at {lost:,} of its {counted(len(numbers), 'place')}, "
            "so those change none of its blocks."
        )
    return BlockList(points, numbers, np.nan_to_num(values, nan=default or 0).astype(np.int64))


def numbers_at(deposit: Deposit, points: Floats, twins: Floats) -> Integers:
    """The number of the block, gone or not, whose centre is at each point. 0 is none, and -1 is several."""
    block = blocks_at(Deposit(centres=deposit.all_centres), points, twins)
    return np.where(block == SEVERAL, -1, np.maximum(block + 1, 0))


def is_outside(deposit: Deposit, points: Floats) -> Flags:
    """Whether each point lies in none of the blocks that are there."""
    return np.asarray(blocks_at(deposit, points, np.zeros(len(points))) == NO_BLOCK)
