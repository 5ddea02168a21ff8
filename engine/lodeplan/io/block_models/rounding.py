"""Coordinates and sizes that were rounded, and the plain numbers behind them."""

import numpy as np

from lodeplan.base.arrays import Floats

_COARSE = 0.03  # a smaller step between numbers does no harm


def plain_numbers(value: float) -> list[float]:
    """Numbers near `value`, the roundest first."""
    return [
        round(value * parts) / parts for parts in (1, 2, 4, 3, 8, *(10**digits for digits in range(1, 8)))
    ]


def single_step(values: Floats) -> float:
    """The step between numbers in single precision, if these may be such: half a metre at 7 million."""
    values = np.clip(values[:: len(values) // 10_000 + 1], -1e30, 1e30)
    single = values.astype(np.float32)
    step = float(np.spacing(np.abs(single).max()))
    return step if step > _COARSE and np.abs(values - single).max() <= min(0.051, step / 3) else 0


def unrounded(points: Floats) -> Floats:
    """Along an axis where single precision has made even steps uneven, they are made even again."""
    for axis, along in enumerate(points.T):
        if not (noise := single_step(along)):
            continue
        levels = np.unique(along)
        gaps = np.diff(levels)
        if len(gaps) < 2 or gaps.min() < 1.5 * noise or not (gaps % gaps.min()).any():
            continue
        turn = np.r_[0, np.cumsum(np.rint(gaps / gaps[gaps <= gaps.min() + 2.2 * noise].mean()))]
        for step in plain_numbers(np.polyfit(turn, levels - levels[0], 1)[0]):
            starts = levels - turn * step
            if np.ptp(starts) <= noise + min(0.1, noise / 2):
                points = points.copy()
                start = (starts.min() + starts.max()) / 2
                points[:, axis] = start + step * turn[np.searchsorted(levels, along)]
                break
    return points
