"""A view of a block model that has no plan yet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lodeplan.io.block_models.blocks import Blocks
from lodeplan.report.mines.view import MineView

_MOST_ATTRIBUTES = 50


def unplanned_view(name: str, report: Mapping[str, Any], blocks: Blocks) -> MineView | None:
    """Means are plain, over all the simulations. None if the blocks' places are not known."""
    if blocks.centres is None:
        return None
    values, means = blocks.parts[0].values, {}
    for attribute in [key for key in report["histograms"] if key in values][:_MOST_ATTRIBUTES]:
        known = np.count_nonzero(~np.isnan(values[attribute]), axis=1)
        means[attribute] = np.nansum(values[attribute], axis=1) / np.where(known, known, np.nan)
    grid, count = blocks.numbering.grid, len(blocks.centres)
    thickness = max(float(np.ptp(blocks.centres[:, 2])) / 20, 1)  # of a level, off any grid
    return MineView(
        name=name,
        periods=1,
        length_unit=report["length_unit"],
        units={key: report["units"][key] or "sum" for key in means},
        grid=grid,
        centres=blocks.centres,
        width=np.full(count, np.nan if grid else thickness),
        period=np.zeros(count, np.int32),
        means=means,
        chances={},
    )
