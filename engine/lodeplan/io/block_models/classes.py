"""The classes by which an inventory is split, such as resource categories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Integers
from lodeplan.io.block_models.codes import loosely, natural_order, tidy

MOST_CLASSES = 200  # in one column
BLANK = "(empty)"


def classes_of(values: NDArray[Any], texts: Sequence[str] | None) -> tuple[tuple[str, ...], Integers]:
    """The names in order, and each block's position in them. Raises ValueError if they are too many.

    `values` [block] are numbers, or else positions in `texts`.
    """
    distinct, which = np.unique(values, return_inverse=True)
    own = [tidy(texts[each]) or BLANK if texts else f"{each + 0.0:.10g}" for each in distinct.tolist()]
    if len(names := set(own)) > MOST_CLASSES:
        raise ValueError(
            f"has {len(names):,} different values, and the limit is {MOST_CLASSES}. Derive a column of "
            "ranges from it, such as (cu >= 0.3) + (cu >= 0.6)"
        )
    position = {name: at for at, name in enumerate(sorted(names, key=_order))}
    return tuple(position), np.array([position[name] for name in own], np.int32)[which]


def _order(name: str) -> tuple[bool, float, list[str], str]:
    number = loosely(name)
    return name == BLANK, number if isinstance(number, float) else np.inf, natural_order(name), name
