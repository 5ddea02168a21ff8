"""Points that make no level model: a surface, a grid that dips, or one that is upside down."""

import math

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.request import Request
from lodeplan.io.messages import Messages

_SAMPLE, _TRIES = 400, 30


def check_not_a_surface(layout: Layout, request: Request, messages: Messages) -> None:
    """Points with no mass, each at a height of its own."""
    table = layout.table
    if layout.quantities["tonnes"] or layout.sizes or layout.highs or request.has_precedence:
        return
    if {"tonnes", "density"} & request.defaults.keys() or request.reading.grid.counts:
        return
    names = tuple(filter(None, table.header.names))
    is_bare = table.header.kind == "bare" and len(names) == 3
    if not (columns := names if is_bare else layout.centres):
        return
    points = next(table.scan(columns), np.zeros((0, 3)))
    others = [name for name in names if name not in columns and layout.roles.get(name) != "identifier"]
    if len(points) < (20 if others else 4) or len(np.unique(points[:, :2], axis=0)) < len(points) - 1:
        return  # a closed string repeats one point
    x, y, z = (len(np.unique(along)) for along in points.T)
    if others and z < 5:
        return
    if is_bare and x * y > 2 * len(points):  # on no lattice, so they may as well be grades
        doubt = "If these three columns are the points of a surface or a string, this is not a block model."
        messages.faults += table.error(doubt).faults
        return
    error = table.error(
        "These points have no tonnes or density, and no two lie above each other, so they look like a "
        "surface or a string, and not a block model."
    )
    if not others:
        raise error
    messages.faults += error.faults


def dip(points: Floats) -> float:
    """In degrees, if the points lie on a grid with three axes at right angles. Otherwise 0."""
    points = np.clip(points, -1e12, 1e12)
    points = points - np.median(points[:: len(points) // 10_000 + 1], axis=0)
    reach = np.abs(points).sum(axis=1)
    if len(points) > 20 * _SAMPLE:
        points = points[np.argpartition(reach, 20 * _SAMPLE)[: 20 * _SAMPLE]]
    points = np.unique(points, axis=0)
    points = points[np.argsort(np.linalg.norm(points, axis=1))[:_SAMPLE]]
    if len(points) < 8:
        return 0
    steps = points[1:] - points[0]
    steps = steps[np.argsort(np.linalg.norm(steps, axis=1), kind="stable")]
    tree, near, axes = KDTree(points), 0.1 * np.linalg.norm(steps[0]), list[Floats]()
    for _ in range(_TRIES):
        if not len(steps):
            break
        distance, other = tree.query(points + steps[0])
        if (found := distance < near).mean() < 0.25:
            steps = steps[1:]
            continue
        step = (points[other[found]] - points[found]).mean(axis=0)
        axes.append(step / np.linalg.norm(step))
        if len(axes) == 3:
            return math.degrees(math.acos(min(np.abs(axes)[:, 2].max(), 1)))
        steps = steps[np.abs(steps @ axes[-1]) < near]
    return 0


def looks_like_depth(cells: Integers, lowest: float, height: float) -> bool:
    """Whether the top is flat and the bottom uneven, as when the ground's surface is at the `lowest` z.

    A model that is trimmed to a pit is like that too, but narrows from its very top.
    """
    benches = np.bincount(cells[:, 2])
    if benches[-1] <= 1.1 * benches[0] or benches[-1] < 9:
        return False
    columns = len(np.unique(cells[:, 0].astype(np.int64) << 32 | cells[:, 1]))
    is_flat = benches[-1] >= 0.98 * columns
    return bool(is_flat and (benches[-2] >= 0.98 * columns or (0 < lowest < height and len(benches) < 4)))
