"""Standard normal random fields with an exponential covariance, at the centres of blocks."""

import hashlib
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.spatial.distance import cdist

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.definition.reading import Size
from lodeplan.model.grid import Grid, as_size, by

MOST_NODES = 100_000_000  # of a grid with its padding
_USUAL_NODES = 4_000_000  # no more are spent on accuracy alone
_FEW_POINTS = 3000  # for which the covariance matrix can be factored
_PADDING = 2  # ranges, past which the covariance is 0.0025
_TOLERANCE = 0.002  # of the covariance
_NODES_IN_A_RANGE = 30  # for points that have no grid

Field = Callable[[np.random.Generator], Floats]  # draws one: [point]


def field_at(points: Floats, grid: Grid | None, ranges: Size) -> Field:
    """The `ranges` lie along the grid's axes. A point takes its cell's value. Raises ValueError."""
    if grid is None and len(points) <= _FEW_POINTS:
        return _by_cholesky(points / ranges)
    grid = grid or _grid_for(points, ranges)
    cells = np.floor(grid.local(points) + 0.5 + 1e-6).astype(np.int64)
    return _by_fft(cells - cells.min(axis=0), np.array(grid.size) / ranges)


def correlated(field: Field, seed: str, names: Sequence[str], correlation: float) -> dict[str, Floats]:
    """A field for each name, of which any two have the `correlation`. Their order does not matter."""
    own = {name: field(_generator(f"{seed}\n{name}")) for name in sorted(names)}
    # The symmetric square root of the correlation matrix, which also serves a negative correlation.
    mean = sum(own.values(), np.zeros(())) / len(own)
    apart, together = math.sqrt(1 - correlation), math.sqrt(max(1 + (len(own) - 1) * correlation, 0))
    return {name: apart * (each - mean) + together * mean for name, each in own.items()}


def _generator(seed: str) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(seed.encode()).digest(), "big"))


def _by_cholesky(points: Floats) -> Field:
    """`points` are measured in ranges."""
    places, which = np.unique(points, axis=0, return_inverse=True)
    root = np.linalg.cholesky(np.exp(-3 * cdist(places, places)) + 1e-10 * np.eye(len(places)))
    return lambda random: (root @ random.standard_normal(len(places)))[which.ravel()]


def _by_fft(cells: Integers, step: Floats) -> Field:
    """Circulant embedding: white noise on a padded grid, filtered. `step` is a cell's size in ranges."""
    counts = cells.max(axis=0) + 1
    shape = _padded(counts, step)
    if math.prod(shape) > MOST_NODES:
        raise ValueError(
            f"the blocks span {by(counts)} cells, which with a margin for the range are "
            f"{math.prod(shape):,}, and the limit is {MOST_NODES:,}"
        )
    # A range that is long beside the model gives negative eigenvalues, until the padding is wide enough.
    while (root := _filter(shape, step))[1] > _TOLERANCE:
        is_short = (counts > 1) & (shape * step < 2 * _PADDING)
        wider = _fast(np.where(is_short, np.ceil(1.5 * np.array(shape)), shape))
        if wider == shape or math.prod(wider) > _USUAL_NODES:
            break
        shape = wider
    at = np.ravel_multi_index(tuple(cells.T), shape)

    def draw(random: np.random.Generator) -> Floats:
        spectrum = fft.rfftn(random.standard_normal(shape, np.float32))
        spectrum *= root[0]
        return np.asarray(fft.irfftn(spectrum, shape, overwrite_x=True).ravel()[at], float)

    return draw


def _padded(counts: Integers | Floats, step: Floats) -> tuple[int, ...]:
    """Wide enough that opposite faces do not feel each other."""
    return _fast(counts + np.minimum(counts - 1, np.ceil(_PADDING / step)))


def _fast(counts: Integers | Floats) -> tuple[int, ...]:
    return tuple(fft.next_fast_len(int(count), real=True) for count in counts)


def _filter(shape: tuple[int, ...], step: Floats) -> tuple[NDArray[np.float32], float]:
    """The root of the spectrum, for a variance of 1, and the most by which a covariance is then wrong."""
    lags = (np.minimum(np.arange(n), n - np.arange(n)) * each for n, each in zip(shape, step, strict=True))
    x, y, z = np.ix_(*(np.square(each, dtype=np.float32) for each in lags))
    spectrum = fft.rfftn(np.exp(-3 * np.sqrt(x + y + z))).real.clip(0)
    variance = float(fft.irfftn(spectrum, shape)[0, 0, 0])
    return np.sqrt(spectrum / variance), variance - 1


def _grid_for(points: Floats, ranges: Size) -> Grid:
    """Fine beside the ranges, or as coarse as the points' own spacing where that is regular."""
    low, size = points.min(axis=0), np.array(ranges) / _NODES_IN_A_RANGE
    is_free = np.ones(3, bool)
    for axis in range(3):
        if len(levels := np.unique((points[:, axis] - low[axis]).round(4))) > 1:
            gap = np.diff(levels).min()
            if gap > size[axis] and np.allclose(levels / gap, np.rint(levels / gap), rtol=0, atol=0.01):
                size[axis], is_free[axis] = gap, False
    while math.prod(_padded(np.ptp(points, axis=0) // size + 2, size / ranges)) > _USUAL_NODES:
        if not (may_grow := is_free & (size < np.array(ranges) / 8)).any():
            break
        size[may_grow] *= 1.1
    return Grid(as_size(low), as_size(size), 0)
