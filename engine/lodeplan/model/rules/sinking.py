"""The sinking rate: arcs with a lag where the slope orders a column, and a count where it does not."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Integers
from lodeplan.model.rules.arcs import Rules
from lodeplan.model.rules.lattice import Lattice, Link


class Sinking(NamedTuple):
    rise: Integers  # [block]: benches up to the block that is mined at least a period before it, or 0
    column: NDArray[np.int32]  # [block]: as in `Rules`


def sinking(cells: Integers, rate: int, benches: int) -> Sinking:
    """`benches` is the height of the slope's cone, or 0 without a slope."""
    upward = np.lexsort(cells.T[::-1])
    height = cells[upward, 2]
    new_column = np.r_[True, np.diff(cells[upward, :2], axis=0).any(axis=1)]
    new_chain = new_column | np.r_[True, np.diff(height) > benches]
    column, chain = np.cumsum(new_column) - 1, np.cumsum(new_chain)

    rise = np.zeros(len(cells), np.int64)
    rise[upward[:-rate]] = np.where(chain[rate:] == chain[:-rate], height[rate:] - height[:-rate], 0)
    counted = (np.bincount(column, new_chain) > 1) & (np.bincount(column) > rate)
    number = np.empty(len(cells), np.int32)
    number[upward] = np.where(counted, np.cumsum(counted) - 1, -1)[column]
    return Sinking(rise, number)


def with_sinking(links: list[Link], lattice: Lattice, rise: Integers) -> list[Link]:
    """Add the lagged arcs, each first on its bench and in place of a slope's arc to the same block."""
    bench = int(lattice.strides[2])
    lagged = {int(up) * bench: lattice.bits(lattice.spread(rise == up)) for up in np.unique(rise[rise > 0])}
    merged = [Link(step, 1, blocks) for step, blocks in lagged.items()]
    for link in links:
        blocks = link.blocks & ~lagged[link.step] if link.step in lagged else link.blocks
        if blocks.any():
            merged.append(link._replace(blocks=blocks))
    return sorted(merged, key=lambda link: round(link.step / bench))


def crowded_column(rules: Rules, periods: int) -> tuple[Integers, int, int] | None:
    """Blocks of a counted column that cannot all be mined in the periods `first` to `last`, as they must."""
    due = np.flatnonzero((rules.column >= 0) & (rules.latest < periods))
    due = due[np.lexsort((rules.latest[due], rules.column[due]))]
    for first in np.unique(rules.earliest[due]):
        blocks = due[rules.earliest[due] >= first]
        column = rules.column[blocks]
        ahead = np.arange(len(blocks)) - np.searchsorted(column, column)
        room = rules.column_limit[column] * (rules.latest[blocks] - first + 1).astype(np.int64)
        for at in np.flatnonzero(ahead >= room)[:1]:
            return blocks[at - ahead[at] : at + 1], int(first), int(rules.latest[blocks[at]])
    return None
