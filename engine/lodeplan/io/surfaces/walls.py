"""The rock that a model lacks, between its blocks, the ground and the walls of its largest pit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.surfaces.placed import THINNEST, PlacedSurface
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import by
from lodeplan.model.rules.slope import MOST_CONE_CELLS, Slope

MOST_CELLS = 100_000_000  # in the box round the pit
MOST_BLOCKS = 5_000_000  # that are added
_UNNEEDED = 255  # above every rank


@dataclass(frozen=True)
class MissingRock:
    cells: Integers  # [block, xyz], counted as the deposit's are, with x running fastest
    rank: Integers  # [block]: the lowest of the blocks that need it
    beyond: int  # how many lie beyond the topography's edge


def missing_rock(
    deposit: Deposit,
    slope: Slope,
    ground: PlacedSurface | None,
    zones: list[int],
    patch: tuple[int, int],
    rank: Integers,
) -> MissingRock:
    """The cells that must be dug for any block to be mined, in a `patch` of any place round it.

    `zones` has the slope zones that those cells may be in, and `rank` [block] is from 0 to 254.
    Raises ValueError if they are too many.
    """
    assert deposit.cells is not None
    reach, counts = _reach(deposit, slope), deposit.cells.max(axis=0) + 1
    growth = np.maximum(reach, 1)
    margin = np.array(patch) + growth + reach * math.ceil(counts[2] / slope.benches)
    while True:  # the walls may climb a hill
        top, is_beyond = _ground_levels(deposit, ground, margin)
        benches = max(math.ceil(min(top.max(), MOST_CELLS) - THINNEST), int(counts[2]))
        _check_size((*top.shape, benches))
        is_rock = np.arange(benches)[:, None, None] + THINNEST < top
        own = deposit.cells[:, 2], *(deposit.cells[:, :2] + margin).T
        lowest = _needed(deposit, slope, is_rock, own, zones, patch, rank)
        is_needed = lowest < _UNNEEDED
        inner = is_needed[:, growth[0] : -growth[0], growth[1] : -growth[1]]
        if np.count_nonzero(inner) == np.count_nonzero(is_needed):
            break
        margin += margin // 2 + growth

    is_needed[own] = False
    if (count := np.count_nonzero(is_needed)) > MOST_BLOCKS:
        raise ValueError(f"it would add {count:,} blocks, and the limit is {MOST_BLOCKS:,}. Give `reblock`")
    z, y, x = np.nonzero(is_needed.transpose(0, 2, 1))
    cells = np.column_stack([x - margin[0], y - margin[1], z])
    return MissingRock(cells, lowest[z, x, y], int(is_beyond[x, y].sum()))


def _check_size(counts: tuple[int, ...]) -> None:
    if math.prod(map(int, counts)) > MOST_CELLS:
        raise ValueError(
            f"the pit's walls span {by(np.array(counts))} cells, and the limit is {MOST_CELLS:,} in all. "
            "Check the slope and the topography's heights, or give `reblock`"
        )


def _reach(deposit: Deposit, slope: Slope) -> Integers:
    """[xy]: the cells that the widest cone spans each way."""
    assert deposit.grid is not None
    angles = (slope.angle, *slope.zones.values())
    flattest = min(min(each.values()) if isinstance(each, Mapping) else each for each in angles)
    radius = slope.benches * deposit.grid.size[2] / math.tan(math.radians(flattest))
    reach = np.floor(np.minimum(radius / np.array(deposit.grid.size[:2]) + 1e-4, 1e6)).astype(np.int64)
    if np.prod(2 * reach + 1) * slope.benches > MOST_CONE_CELLS:
        raise ValueError(f"the slope's cone spans more than the limit of {MOST_CONE_CELLS:,} cells")
    return np.asarray(reach)


def _ground_levels(deposit: Deposit, ground: PlacedSurface | None, margin: Integers) -> tuple[Floats, Flags]:
    """[x, y]: the highest rock in each column, in benches, and whether it is beyond the topography."""
    assert deposit.grid is not None and deposit.cells is not None
    counts = deposit.cells.max(axis=0) + 1
    shape = tuple(counts[:2] + 2 * margin)
    _check_size((*shape, counts[2]))
    if ground is None:
        return np.full(shape, float(counts[2])), np.zeros(shape, bool)
    columns = np.indices(shape).reshape(2, -1).T - margin
    top, is_partial = np.empty(len(columns)), np.empty(len(columns), bool)
    for some, levels in ground.levels(deposit.grid, columns):
        top[some], is_partial[some] = np.fmax.reduce(levels, axis=1), np.isnan(levels).any(axis=1)
    top, is_partial = top.reshape(shape), is_partial.reshape(shape)
    # Beyond its edge the ground is level with the nearest column within it, and blocks stay rock.
    is_beyond = np.isnan(top)
    nearest = ndimage.distance_transform_edt(is_beyond, return_distances=False, return_indices=True)
    top = np.where(is_beyond, np.rint(top[tuple(nearest)]), top)
    x, y = (deposit.cells[:, :2] + margin).T
    np.maximum.at(top, (x, y), np.where(is_partial[x, y], deposit.cells[:, 2] + 1, -np.inf))
    return top, is_beyond


def _needed(
    deposit: Deposit,
    slope: Slope,
    is_rock: Flags,
    own: tuple[Integers, ...],
    zones: list[int],
    patch: tuple[int, int],
    rank: Integers,
) -> Integers:
    """[z, x, y]: the lowest rank of the blocks that need each cell, as the slope's arcs would have it."""
    benches, nx, ny = is_rock.shape
    lowest, zone = np.full(is_rock.shape, _UNNEEDED, np.uint8), np.full(is_rock.shape, -1, np.int16)
    lowest[own], zone[own] = np.where(is_rock[own], rank, _UNNEEDED), slope.zone(deposit)
    lowest = ndimage.minimum_filter(lowest, (1, 2 * patch[0] - 1, 2 * patch[1] - 1), mode="nearest")
    cones = slope.cones(replace(deposit, cells=np.array([[nx, ny, benches]]) - 1))
    x, y = cones.shape[1] // 2, cones.shape[2] // 2
    for bench in range(benches):
        lowest[bench][~is_rock[bench]] = _UNNEEDED
        above = lowest[bench : bench + cones.shape[3]]
        for number, cone in enumerate(cones):
            in_zone = (zone[bench] == number) | ((zone[bench] < 0) & (number in zones))
            feet = np.where(in_zone, lowest[bench], np.uint8(_UNNEEDED))
            if feet.min() < _UNNEEDED:
                feet = np.pad(feet, [(x, x), (y, y)], constant_values=_UNNEEDED)
                for i, j in np.argwhere(cone.any(axis=2)):
                    held = above[cone[i, j].argmax() :]
                    np.minimum(held, feet[2 * x - i :, 2 * y - j :][:nx, :ny], out=held)
    return np.asarray(lowest)
