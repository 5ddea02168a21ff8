"""What a mining rule provides: the column that it reads, its limits for the search, and its check."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.model.arcs import Pairs
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.lattice import Lattice, Link

NEVER = 10**6  # the period of a block that is not mined

# The key that is broken, the block from 0, and the end of "Block 5 at (...) is mined in period 2, ".
Breaks = Iterator[tuple[str, int, str]]


class NumberColumn(NamedTuple):
    """Whole numbers. An empty cell is NaN, or 0 where a block takes the number of its `heaviest` rows."""

    name: str
    merged_by: Literal["highest", "lowest", "heaviest"]  # where several rows make one block
    least: int = 0


class CodeColumn(NamedTuple):
    """A block gets its code's position in `codes`, from 1, or 0 for any other code."""

    name: str
    codes: tuple[str, ...]
    if_unused: str  # the end of "no block has 'weak' in column zone, so "


@dataclass
class Limits:
    """What a mine's rules ask of the search. Each rule adds its part, under its own key."""

    deposit: Deposit
    lengths: Floats  # [period], in years
    file: str  # the block model, for messages
    # [block]: periods from 1. NaN is no bound, and infinity is not mined.
    earliest: dict[str, Floats] = field(default_factory=dict)
    latest: dict[str, Floats] = field(default_factory=dict)
    pairs: dict[str, Pairs] = field(default_factory=dict)
    # Arcs that many blocks of a grid share. Blocks of one zone have much the same arcs.
    lattice: Lattice | None = None
    links: list[Link] = field(default_factory=list)
    zone: Integers | None = None
    # The columns of blocks that are counted, as in `Rules`, and the most that each gives in a period.
    column: NDArray[np.int32] | None = None
    column_limit: Integers = field(default_factory=lambda: np.zeros(1, np.int32))

    @property
    def periods(self) -> int:
        return len(self.lengths)

    def error(self, message: str) -> InputError:
        return InputError(Fault(self.file, message))


class Schedule(NamedTuple):
    """One mine's part of a plan, to be checked."""

    deposit: Deposit
    lengths: Floats  # [period], in years
    period: Integers  # [block]: from 1, or NEVER
    phase: Integers | None = None  # as in `MinePlan`

    @property
    def periods(self) -> int:
        return len(self.lengths)


class Rule(ABC):
    """A frozen dataclass whose fields are the keys under its `key`, or else that key's one value."""

    key: ClassVar[str]  # in a mine's definition
    labels: ClassVar[Mapping[str, str]] = {}  # its keys in a planner's words; a * is a name, and fills a {}
    needs_grid: ClassVar[bool] = False

    def reads(self) -> NumberColumn | CodeColumn | None:
        """A column of the block model, which it then finds in `deposit.columns[key]`."""
        return None

    @abstractmethod
    def limit(self, limits: Limits) -> None:
        """Add its arcs or bounds."""

    @abstractmethod
    def breaks(self, schedule: Schedule) -> Breaks:
        """Check the rule as it is stated, and not by what `limit` makes of it."""


def by_period(count: int, lengths: Floats) -> Integers:
    """What a count for a year comes to."""
    return np.ceil(count * lengths - 1e-9).astype(np.int32)


def mined_in(period: int) -> str:
    return f"mined in period {period}" if period < NEVER else "not mined"
