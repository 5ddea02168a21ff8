"""ESRI ASCII grids: some keys, and then a height for each cell, in rows from north to south."""

import math
import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.ndimage import map_coordinates

from lodeplan.base.arrays import Floats
from lodeplan.io.archives import Stored
from lodeplan.io.surfaces.drawing import FARTHEST, MOST_BYTES
from lodeplan.io.text import Text

MOST_CELLS = 50_000_000
_KEY = re.compile(rb"\s*(?!nan\b)([a-z_]+)[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)
_KEYS = "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value"
_NO_DATA = -9999.0  # unless the file says otherwise


@dataclass(frozen=True)
class Raster:
    """Heights are linear between the cells' centres, and the surface ends at the cells' edges."""

    values: Floats  # [x, y]; NaN where there is none
    corner: Floats  # [xy]
    size: Floats  # [xy]

    @property
    def bounds(self) -> Floats:
        high = self.corner + self.size * self.values.shape
        return np.array([[*self.corner, np.nanmin(self.values)], [*high, np.nanmax(self.values)]])

    def heights(self, points: Floats) -> Floats:
        places, known = (points - self.corner) / self.size, ~np.isnan(self.values)
        total, weight = (
            map_coordinates(each, places.T - 0.5, float, order=1, mode="nearest")
            for each in (np.nan_to_num(self.values), known.view(np.uint8))
        )
        own = np.clip(places, 0, np.array(known.shape) - 1).astype(int)
        covered = ((places >= 0) & (places <= known.shape)).all(axis=1) & known[tuple(own.T)]
        return np.asarray(np.divide(total, weight, out=np.full(len(points), np.nan), where=covered))


def read_grid(file: Stored, encoding: str | None) -> Raster:
    chunks = Text(file, encoding, MOST_BYTES).chunks()
    start, keys, end = next(chunks), dict[str, float](), 0
    while found := _KEY.match(start, end):
        key, end = found[1].decode().lower(), found.end()
        if key not in _KEYS.split() or key in keys:
            raise file.error(f"The key {key[:30]} is unknown, or given twice.", start.count(b"\n", 0, end))
        keys[key] = _numbers(file, found[2], start.count(b"\n", 0, end))[0]
    counts = [_key(file, keys, name, positive=True) for name in ("ncols", "nrows")]
    if math.prod(counts) > MOST_CELLS or any(count % 1 for count in counts):
        raise file.error(f"ncols and nrows must be whole numbers, for at most {MOST_CELLS:,} cells in all.")
    size = [_key(file, keys, name if name in keys else "cellsize", positive=True) for name in ("dx", "dy")]
    corner = [
        _key(file, keys, f"{axis}llcenter") - step / 2
        if f"{axis}llcenter" in keys
        else _key(file, keys, f"{axis}llcorner")
        for axis, step in zip("xy", size, strict=True)
    ]

    columns, rows = map(int, counts)
    values, filled, line = np.empty(columns * rows), 0, start.count(b"\n", 0, end) + 1
    for chunk in chain([start[end:]], chunks):
        more = _numbers(file, chunk, line)
        values[filled : filled + len(more)] = more[: max(len(values) - filled, 0)]
        filled, line = filled + len(more), line + chunk.count(b"\n")
    if filled != len(values):
        raise file.error(f"{columns:,} x {rows:,} cells need {len(values):,} heights, not {filled:,}.")
    # The marker of a grid of single precision is seldom written with the same digits in both places.
    values[np.isclose(values, keys.get("nodata_value", _NO_DATA), rtol=1e-6, atol=0)] = np.nan
    if np.isnan(values).all():
        raise file.error("No cell of the grid has a height.")
    return Raster(values.reshape(rows, columns)[::-1].T, np.array(corner), np.array(size))


def _key(file: Stored, keys: dict[str, float], name: str, positive: bool = False) -> float:
    if not (0 if positive else -FARTHEST) < keys.get(name, math.nan) < FARTHEST:
        raise file.error(f"The grid's header needs {name}, with a {'positive ' * positive}number.")
    return keys[name]


def _numbers(file: Stored, text: bytes, line: int) -> Floats:
    """`line` is the first one's. Spaces part the numbers, so a comma can only be a decimal mark."""
    words = text.replace(b",", b".").split()
    numbers: list[float] = []
    try:
        numbers.extend(map(float, words))
    except ValueError:
        rest = text.split(None, len(numbers))[-1]
        line += text.count(b"\n", 0, len(text) - len(rest))
        raise file.error(f"{rest.split()[0].decode()[:30]!r} is not a number.", line) from None
    return np.array(numbers)
