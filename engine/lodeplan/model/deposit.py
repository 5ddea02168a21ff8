"""What is the same in all of a mine's simulations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.arcs import Pairs
from lodeplan.model.grid import Grid


@dataclass(frozen=True)
class Source:
    """One table of a block model, kept so that its rows can be written out again."""

    table: Any  # as the reader opened it; the model never looks inside
    block: Integers  # [row]: from 0, or -1 for air


@dataclass(frozen=True)
class MinedBlocks:
    """What was mined before period 1. Some of it may be in the block model no longer."""

    centres: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    numbers: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # 0 where it is no block
    periods_ago: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # 1 is the last before


@dataclass(frozen=True, kw_only=True)
class Deposit:
    centres: Floats  # [block, xyz]
    cells: Integers | None = None  # [block, xyz], from 0; None without a grid
    grid: Grid | None = None
    length_unit: str = "m"
    z_is_depth: bool = False  # in its file. Here z always runs upward
    first_block: int = 1  # the number that messages give to the first block
    # By the key of a mining rule, the column that it reads: [block]
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    # By column of `category` and `inventory_by`: the names in it, and each block's position in those
    classes: Mapping[str, tuple[tuple[str, ...], Integers]] = field(default_factory=dict)
    pairs: Pairs | None = None  # those of the precedence file
    patch: tuple[int, int] | None = None  # the mining width in cells along x and y, if it applies
    allowed: Flags | None = None  # [block, position in the one material's `to`]; only MineLib forbids any
    sources: tuple[Source, ...] = ()
    # The plain columns that stand beside simulated ones: [block]
    estimate: Mapping[str, Floats] = field(default_factory=dict)
    estimated_material: Integers | None = None
    # Blocks that a topography or `mined` has taken away: their numbers, and their centres [gone, xyz]
    gone: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    gone_centres: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    mined: MinedBlocks = field(default_factory=MinedBlocks)

    @property
    def all_centres(self) -> Floats:
        """[number - 1, xyz]: with those of the blocks that are gone."""
        order = np.argsort(np.concatenate([self.numbers, self.gone]))
        return np.concatenate([self.centres, self.gone_centres])[order]

    @cached_property
    def numbers(self) -> Integers:
        """[block]: as the results number them, from 1. A block keeps its number when others are gone."""
        return np.delete(np.arange(1, len(self.centres) + len(self.gone) + 1), self.gone - 1)
