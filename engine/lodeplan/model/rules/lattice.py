"""A grid laid out flat, so that an offset is one step and a set of blocks is a row of bits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.arcs import Arcs

Bits = NDArray[np.uint8]  # a bit for each cell from the grid's first to its last


class Link(NamedTuple):
    """Each of `blocks` needs the block one `step` away."""

    step: int
    lag: int
    blocks: Bits


class Lattice:
    """Cells run along x, then y, then up. Empty cells pad it for offsets as large as `reach`."""

    def __init__(self, cells: Integers, reach: tuple[int, int, int]) -> None:
        nx, ny, nz = map(int, cells.max(axis=0) + 1)
        self.reach = reach
        self.strides = np.array([1, nx + reach[0], (nx + reach[0]) * (ny + reach[1])])
        self._margin, self._length = int(self.strides @ reach), int(self.strides[2]) * nz
        self._inner = cells @ self.strides
        self.cell = (self._inner + self._margin).astype(np.int32)
        self.block_at = np.full(self._length + 2 * self._margin, -1, np.int32)
        self.block_at[self.cell] = np.arange(len(cells))

    def spread(self, blocks: Flags) -> Flags:
        """From flags by block to flags by cell."""
        cells = np.zeros(len(self.block_at), bool)
        cells[self.cell] = blocks
        return cells

    def bits(self, cells: Flags, step: int = 0) -> Bits:
        """The cells from which `step` leads to one of `cells`."""
        return np.packbits(cells[self._margin + step :][: self._length])

    def arcs(self, links: Sequence[Link], zone: Integers, *, reverse: bool = False) -> Arcs:
        """A list of steps for each block, in the order of `links`. Blocks with equal lists share one."""
        blocks, sign = len(self.cell), -1 if reverse else 1
        listed = np.zeros((len(links) // 8 + 1, blocks), np.uint8)  # a bit for each link
        count, length = np.zeros(blocks, np.int32), np.zeros(blocks, np.int32)
        present, tied_cells = self.block_at >= 0, np.zeros(len(self.block_at), bool)
        zones = [zone == number for number in np.unique(zone)]
        for number, link in enumerate(links):
            tied_cells[self._margin :][: self._length] = np.unpackbits(link.blocks, count=self._length)
            tied = tied_cells[self._margin - link.step * reverse :][self._inner]
            lands = present[self._margin + link.step * sign :][self._inner]
            # A step to an absent cell does no harm, so a block takes it if most of its zone does.
            takes = tied.copy()
            for members in zones:
                if 2 * np.count_nonzero(tied & members) > np.count_nonzero(lands & members):
                    takes |= members & ~lands
            listed[number // 8] |= takes.view(np.uint8) << number % 8
            count += takes
            np.copyto(length, count, where=tied)  # the list may end at its last real arc
        chosen, first = _shared_lists(listed)
        steps = np.array([link.step * sign for link in links], np.int32)
        lags = np.array([link.lag for link in links], np.int32)
        return Arcs(self.cell, self.block_at, first, first + length, steps[chosen], lags[chosen])


def _shared_lists(listed: Bits) -> tuple[Integers, NDArray[np.int32]]:
    """The distinct lists of links, end to end, and where each block's list starts."""
    rows = np.ascontiguousarray(listed.T)
    _, examples, which = np.unique(
        rows.view(f"V{len(listed)}").ravel(), return_index=True, return_inverse=True
    )
    lengths = np.bitwise_count(rows[examples]).sum(axis=1, dtype=np.int64)
    chosen = [
        np.nonzero(np.unpackbits(rows[some], axis=1, bitorder="little"))[1].astype(np.int32)
        for some in np.array_split(examples, len(examples) // 4096 + 1)
    ]
    return np.concatenate(chosen), (np.cumsum(lengths) - lengths)[which].astype(np.int32)
