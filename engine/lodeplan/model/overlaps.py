"""Where the blocks of two mines meet, and the rock that both would mine."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.numbers import number
from lodeplan.model.case import Case
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import turned
from lodeplan.model.plan import MinePlan

_SAME = 0.01  # without a grid, blocks are the same if their centres are this close


def shared_tonnes(case: Case, one: str, other: str, mined: Mapping[str, Flags] | None = None) -> float:
    """The mean tonnes in both mines, or in the `mined` blocks of both.

    A smaller block counts in whole towards the larger one that holds its centre, up to that one's tonnes.
    """
    large, small = _larger_first(case, one, other)
    host = _holding(case.deposits[large], case.deposits[small].centres)
    if not (inside := host >= 0).any():
        return 0.0
    tonnes = {
        name: case.optimization.rock[name].values["tonnes"].mean(axis=1) * (mined[name] if mined else 1)
        for name in (large, small)
    }
    held = np.bincount(host[inside], tonnes[small][inside], len(tonnes[large]))
    return float(np.minimum(held, tonnes[large]).sum())


def mined_twice(case: Case, plan: Mapping[str, MinePlan]) -> dict[tuple[str, str], float]:
    """The tonnes, for each pair of mines that has any."""
    mined = {name: plan[name].period > 0 for name in case.deposits}
    pairs = combinations(case.deposits, 2)
    return {pair: tonnes for pair in pairs if (tonnes := shared_tonnes(case, *pair, mined))}


def warn_of_mined_twice(case: Case, plan: Mapping[str, MinePlan]) -> list[str]:
    return [
        f"The plan mines {number(tonnes)} t twice, in both {one} and {other}, and its figures count that "
        "rock twice. Keep the mines apart with a `pillar` that covers those blocks, or, if they lie in "
        "different places, give their true coordinates."
        for (one, other), tonnes in mined_twice(case, plan).items()
    ]


def touch(case: Case, one: str, other: str) -> bool:
    """Whether any two of their blocks meet or overlap."""
    large, small = (case.deposits[name] for name in _larger_first(case, one, other))
    reach, azimuth = (_size(large) + _size(small)) / 2 + _SAME, large.grid.azimuth if large.grid else 0
    points = [turned(each.centres, -azimuth) / reach for each in (large, small)]
    return bool((_nearest(points[0], points[1], 1) >= 0).any())


def _larger_first(case: Case, one: str, other: str) -> list[str]:
    def volume(name: str) -> float:
        return float(np.prod(grid.size)) if (grid := case.deposits[name].grid) else 0

    return sorted((one, other), key=volume, reverse=True)


def _size(deposit: Deposit) -> Floats:
    """Without a grid, the usual distance between neighbours."""
    if deposit.grid:
        return np.array(deposit.grid.size)
    places = np.unique(deposit.centres, axis=0)
    return np.full(3, np.median(KDTree(places).query(places, [2])[0]) if len(places) > 1 else 0.0)


def _holding(deposit: Deposit, points: Floats) -> Integers:
    """[point]: the block that it lies in, or -1."""
    if deposit.grid is None or deposit.cells is None:
        return _nearest(deposit.centres, points, _SAME)
    return _nearest(deposit.cells.astype(float), np.floor(deposit.grid.local(points) + 0.5 + 1e-6), 0.5)


def _nearest(places: Floats, points: Floats, reach: float) -> Integers:
    """[point]: the nearest place that is within `reach` along every axis, or -1."""

    def near(some: Floats, others: Floats) -> Integers:
        low, high = others.min(axis=0) - reach, others.max(axis=0) + reach
        return np.flatnonzero(((some >= low) & (some <= high)).all(axis=1))

    found, asked, offered = np.full(len(points), -1), near(points, places), near(places, points)
    if asked.size and offered.size:
        tree = KDTree(places[offered], balanced_tree=False)
        at = tree.query(points[asked], p=np.inf, distance_upper_bound=reach)[1]
        found[asked] = np.append(offered, -1)[at]
    return found
