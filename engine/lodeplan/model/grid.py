"""A regular grid with level benches, turned about the vertical."""

import math
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.definition.reading import AXES, Size


@dataclass(frozen=True)
class Grid:
    """Cell coordinates count from 0 at the first cell's centre, and may have fractions."""

    first_centre: Size
    size: Size
    azimuth: float  # of its y axis, in degrees clockwise from north
    counts: tuple[int, int, int] = (1, 1, 1)

    def world(self, cells: Floats | Integers) -> Floats:
        """[..., xyz]"""
        return np.asarray(turned(cells * np.array(self.size), self.azimuth) + self.first_centre)

    def local(self, points: Floats) -> Floats:
        """The inverse of `world`. Rounding it gives the cell that holds each point."""
        return np.asarray(turned(points - np.array(self.first_centre), -self.azimuth) / self.size)


def turned(points: Floats, degrees: float) -> Floats:
    """[..., xy or xyz], turned clockwise about the origin: from a grid of that azimuth to the world."""
    if not degrees:
        return points
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    x, y, result = points[..., 0], points[..., 1], points.astype(float)
    result[..., 0], result[..., 1] = x * cosine + y * sine, y * cosine - x * sine
    return result


def as_size(values: Floats) -> Size:
    x, y, z = values.tolist()
    return x, y, z


def axes_with_gaps(cells: Integers) -> list[str]:
    """The axes that span several cells, but along which no two blocks touch. Cells count from 0."""
    counts = cells.max(axis=0) + 2
    taken = np.zeros(counts, bool)
    taken[tuple(cells.T)] = True
    lines = (np.moveaxis(taken, axis, 0) for axis in range(3))
    return [
        a for a, line in zip(AXES, lines, strict=True) if len(line) > 2 and not (line[1:] & line[:-1]).any()
    ]


def by(numbers: Size | Floats | Integers) -> str:
    return " x ".join(f"{number:.10g}" for number in numbers)
