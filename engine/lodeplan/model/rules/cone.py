"""The cells above a block that its slope makes it wait for."""

import math
from collections.abc import Mapping

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.definition.complex import Angle, Slope
from lodeplan.model.definition.reading import Size

_SLACK = 1e-6  # a centre that lies on the wall is inside, whatever the rounding


def reach(slope: Slope, size: Size, counts: Integers) -> tuple[int, int, int]:
    """How many cells the widest cone spans each way along x and y, and upward, in a grid of `counts`."""
    benches = min(slope.benches, int(counts[2]) - 1)
    flattest = min(min(a.values()) if isinstance(a, Mapping) else a for a in _angles(slope))
    radius = benches * size[2] / max(math.tan(math.radians(flattest)), 1e-12) + 2 * _SLACK
    return int(min(radius / size[0], counts[0] - 1)), int(min(radius / size[1], counts[1] - 1)), benches


def cones(slope: Slope, size: Size, within: tuple[int, int, int], azimuth: float = 0) -> Flags:
    """[zone, x, y, up], round a lower block in the middle of level 0. Zone 0 has the slope's `angle`.

    `azimuth` is the grid's. The slope's own are from true north.
    """
    x, y, benches = within
    along_x = np.arange(-x, x + 1)[:, None, None] * size[0]
    along_y = np.arange(-y, y + 1)[None, :, None] * size[1]
    up = np.arange(benches + 1) * size[2]
    direction = np.degrees(np.arctan2(along_x, along_y)) + azimuth
    walls = [
        np.interp(direction, list(a), list(a.values()), period=360) if isinstance(a, Mapping) else a
        for a in _angles(slope)
    ]
    return np.stack(
        [(up > 0) & (np.hypot(along_x, along_y) <= up / np.tan(np.radians(w)) + _SLACK) for w in walls]
    )


def _angles(slope: Slope) -> list[Angle]:
    return [slope.angle, *slope.zones.values()]
