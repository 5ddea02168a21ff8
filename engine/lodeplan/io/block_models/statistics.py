"""Histograms and grade-tonnage tables. Values are [block, simulation or 1], with NaN where missing."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats, Integers

_BINS, _CUT_OFFS = 40, 12
_CHUNK = 1_000_000  # values at a time, so that no copy of a whole array is made


def summary(values: Floats) -> dict[str, float | None]:
    """Plain, over blocks and simulations."""
    total, count = 0.0, 0
    for rows in chunks(values):
        total, count = (
            total + float(np.nansum(values[rows])),
            count + int(np.count_nonzero(~np.isnan(values[rows]))),
        )
    if not count:
        return dict.fromkeys(("min", "mean", "max"))
    least, most = _range(values)
    return {"min": least, "mean": min(max(total / count, least), most), "max": most}


def weighted_mean(grades: Floats, tonnes: Floats) -> float | None:
    """By tonnes, over the blocks and simulations that have both."""
    grades, tonnes = np.broadcast_arrays(grades, tonnes)
    weight = sum(float(np.nansum(tonnes[rows], where=~np.isnan(grades[rows]))) for rows in chunks(grades))
    return float(total(grades, tonnes).sum()) / weight if weight > 0 else None


def histogram(values: Floats) -> dict[str, list[float]]:
    """Bins of a round width. Each holds its lower edge."""
    edges = _steps(*_range(values), _BINS)
    counts = sum(
        np.bincount(_bins(values[rows], edges).ravel(), minlength=len(edges) + 1) for rows in chunks(values)
    )
    return {
        "edges": [*edges.tolist(), _tidy(2 * edges[-1] - edges[-2])],
        "counts": np.asarray(counts)[1:].tolist(),
    }


def grade_tonnage(grades: Floats, tonnes: Floats) -> list[dict[str, Any]]:
    """The tonnes at or above each cut-off and their mean grade, with their spread over the simulations."""
    grades, tonnes = np.broadcast_arrays(grades, tonnes)
    sample = grades[:: grades.size // _CHUNK + 1]
    least, most = _range(grades)
    high = np.nanquantile(sample, 0.99) if not np.isnan(sample).all() else most
    cut_offs = _steps(least, high if high > least else most, _CUT_OFFS)
    shape = grades.shape[1], len(cut_offs) + 1
    mass, metal = np.zeros((2, math.prod(shape)))
    for rows in chunks(grades):
        where = (_bins(grades[rows], cut_offs) + np.arange(shape[0]) * shape[1]).ravel()
        weights = np.nan_to_num(tonnes[rows]).ravel()
        mass += np.bincount(where, weights, len(mass))
        metal += np.bincount(where, weights * np.nan_to_num(grades[rows]).ravel(), len(mass))
    mass, metal = (np.cumsum(each.reshape(shape)[:, :0:-1], axis=1)[:, ::-1].T for each in (mass, metal))
    return [
        {"cut_off": cut_off, "tonnes": spread(above), "grade": spread(held[above > 0] / above[above > 0])}
        for cut_off, above, held in zip(cut_offs.tolist(), mass, metal, strict=True)
        if above.any()
    ]


def spread(by_simulation: Floats) -> dict[str, float]:
    p10, p50, p90 = np.percentile(by_simulation, [10, 50, 90]).tolist() if by_simulation.size else (0, 0, 0)
    return {
        "mean": float(by_simulation.sum() / max(by_simulation.size, 1)),
        "p10": p10,
        "p50": p50,
        "p90": p90,
    }


def total(values: Floats, weights: Floats | None = None) -> Floats:
    """[simulation or 1]"""
    weighted = (values[rows] * (1 if weights is None else weights[rows]) for rows in chunks(values))
    return np.asarray(sum(np.nansum(each, axis=0) for each in weighted))


def chunks(values: Floats | Integers) -> Iterator[slice]:
    step = max(_CHUNK // values.shape[1], 1)
    return (slice(start, start + step) for start in range(0, len(values), step))


def _range(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def _steps(least: float, most: float, count: int) -> Floats:
    """At most about `count` round numbers, from one at or below `least` to one at or below `most`."""
    rough = max((most - least) / count or abs(most) / count or 1, 1e-9 * abs(most), 1e-30)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
    first, last = (math.floor(end / step + 1e-9) for end in (least, most))
    return np.array([_tidy(number * step) for number in range(first, max(last, first + 1) + 1)])


def _bins(values: Floats, edges: Floats) -> Integers:
    """From 1 for the first edge up, and 0 for NaN."""
    position = np.clip((values - edges[0]) / (edges[1] - edges[0]) + 1 + 1e-9, 1, len(edges))
    return np.asarray(np.nan_to_num(position, copy=False), np.intp)


def _tidy(number: float) -> float:
    return float(f"{number:.12g}")
