"""Where a block model's rows went."""

from dataclasses import dataclass

from lodeplan.base.arrays import Integers
from lodeplan.io.tables import Table


@dataclass(frozen=True)
class Source:
    """One table of a block model."""

    table: Table
    block: Integers  # [row]: from 0, or -1 for air
