"""Precedence as steps between cells, so that the blocks of a grid share one list of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Arcs(NamedTuple):
    """Block b is tied to `block_at[cell[b] + step[k]]` for k in `first[b]:last[b]`, unless that is -1.

    A mine without a grid gives each block the cell of its own number.
    """

    cell: NDArray[np.int32]  # [block]
    block_at: NDArray[np.int32]  # [cell]; padded, so that no step leaves it or wraps round
    first: NDArray[np.int32]  # [block]
    last: NDArray[np.int32]  # [block]
    step: NDArray[np.int32]  # [k]; the nearest first
    lag: NDArray[np.int32]  # [k]; the least number of periods between the two


class Rules(NamedTuple):
    """Where blocks may lie in time. Periods count from 0 here, and `periods` itself means not mined.

    The bounds are tightened along the arcs: taking blocks in `order`, any period between a block's
    bounds that suits the blocks it needs leaves such a period for every later block.
    """

    needs: Arcs
    needed_by: Arcs  # the same arcs, seen from their other end
    earliest: NDArray[np.int32]  # [block]
    latest: NDArray[np.int32]  # [block]; equal to `earliest` in a fixed schedule
    order: NDArray[np.int32]  # every block, after all that it needs; the top bench first
    # The sinking rate is an arc with a lag where a slope orders a whole column. Other columns are counted.
    column: NDArray[np.int32]  # [block]; -1 where there is nothing to count
    column_limit: NDArray[np.int32]  # [column]
