"""The heights of a surface of triangles, at many points at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers

_AT_ONCE = 200_000  # pairs of a triangle and a strip or a point, which bounds the memory
_SLACK = 1e-7  # of a triangle: a point on its edge is in it, whatever the rounding


@dataclass(frozen=True)
class Triangles:
    """They need not be joined. Where several lie over one point, the highest counts."""

    corners: Floats  # [triangle, corner, xyz]

    @property
    def bounds(self) -> Floats:
        return np.array([self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))])

    def heights(self, points: Floats) -> Floats:
        highest = np.full(len(points), np.nan)
        for point, height, _ in self._hits(points):
            np.fmax.at(highest, point, height)
        return highest

    def thickness(self, points: Floats) -> Floats:
        """From the lowest triangle over each point to the highest. Upright walls do not count."""
        lowest, highest = np.full((2, len(points)), np.nan)
        for point, height, inside in self._hits(points):
            np.fmin.at(lowest, point[inside], height[inside])
            np.fmax.at(highest, point[inside], height[inside])
        return np.asarray(highest - lowest)

    def _hits(self, points: Floats) -> Iterator[tuple[Integers, Floats, Flags]]:
        """Points, a triangle's height at each, and whether the point is clear of that triangle's edges."""
        for triangle, point in _near(self.corners[..., :2], points):
            first, second, third = self.corners[triangle].transpose(1, 2, 0)
            a, b, p = second - first, third - first, points[point].T - first[:2]
            with np.errstate(divide="ignore", invalid="ignore"):  # an upright triangle has no area
                area = a[0] * b[1] - a[1] * b[0]
                u, v = (p[0] * b[1] - p[1] * b[0]) / area, (a[0] * p[1] - a[1] * p[0]) / area
                clearance = np.minimum(np.minimum(u, v), 1 - u - v)
                hit = clearance >= -_SLACK
                yield point[hit], (first[2] + u * a[2] + v * b[2])[hit], clearance[hit] > _SLACK


def _near(corners: Floats, points: Floats) -> Iterator[tuple[Integers, Integers]]:
    """Pairs of a triangle and a point that may lie in it.

    Points are sorted into strips from south to north, and along each from west to east. Those in a
    triangle's part of a strip are then one run, so a long, thin triangle costs little.
    """
    origin = points.min(axis=0)
    width, depth = np.maximum(points.max(axis=0) - origin, 1)
    strips = int(np.clip(np.sqrt(len(points) * depth / width), 1, len(points)))
    scale = np.array([0.5 / width, strips / depth])  # x from 0 to 0.5, and y in strips
    x, y = ((points - origin) * scale).T
    order = np.argsort(keys := np.floor(y) + x)
    keys = keys[order]

    low, high = ((ends - origin) * scale for ends in (corners.min(axis=1), corners.max(axis=1)))
    first = np.clip(np.floor(low[:, 1] - _SLACK), 0, strips + 1).astype(np.int64)
    last = np.clip(np.floor(high[:, 1] + _SLACK), -1, strips).astype(np.int64)
    is_near = (high[:, 0] >= -_SLACK) & (low[:, 0] <= 0.5 + _SLACK)
    for triangle, strip in _runs(first, np.where(is_near, last + 1, first)):
        west, east = _span((corners[triangle] - origin) * scale, strip)
        start, end = (np.searchsorted(keys, strip + np.clip(each, -0.1, 0.6)) for each in (west, east))
        for pair, at in _runs(start, end):
            yield triangle[pair], order[at]


def _span(corners: Floats, strip: Integers) -> tuple[Floats, Floats]:
    """The least and most x of each triangle within its strip."""
    x, y = corners[..., 0], corners[..., 1] - strip[:, None]
    dx, dy = np.roll(x, 1, axis=1) - x, np.roll(y, 1, axis=1) - y
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = [(side - y) / dy for side in (-_SLACK, 1 + _SLACK)]
        crossings = [np.where((share >= 0) & (share <= 1), x + share * dx, np.nan) for share in shares]
    ends = np.hstack([np.where((y >= -_SLACK) & (y <= 1 + _SLACK), x, np.nan), *crossings]).T
    return np.fmin.reduce(ends) - _SLACK, np.fmax.reduce(ends) + _SLACK


def _runs(start: Integers, end: Integers) -> Iterator[tuple[Integers, Integers]]:
    """Each position i with every number in `start[i]:end[i]`, some at a time."""
    ends = np.cumsum(np.maximum(end - start, 0))
    for done in range(0, int(ends[-1]) if len(ends) else 0, _AT_ONCE):
        pairs = np.arange(done, min(done + _AT_ONCE, ends[-1]))
        owner = np.searchsorted(ends, pairs, side="right")
        yield owner, end[owner] - (ends[owner] - pairs)
