"""Cluster each material's blocks into the groups that the policy sends to destinations."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2
from threadpoolctl import threadpool_limits

from lodeplan.base.arrays import Flags, Floats, Integers, Unsigned
from lodeplan.base.compiled import compiled
from lodeplan.evaluate.blocks import Blocks, materials_of, mine_rows, sample_of
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.definition.complex import Material
from lodeplan.model.plan import Groups

SAMPLE = 30_000  # (block, simulation) pairs of a material, inside the pit
OUTSIDE_SHARE = 0.05  # and this many more from anywhere
SEEDING_SAMPLE, LLOYD_STEPS = 3000, 40
CHUNK = 500  # blocks whose groups are found at a time, within the cache
PLAIN_QUANTILE = 0.95
# An attribute weighs as much as it sways the choice of destination, as a share of the one that sways it most.
LEAST_WEIGHT = 0.1
BLEND_WEIGHT = 0.25  # if it can cost as much in missed blends


class Grouping(NamedTuple):
    """Groups are numbered across materials.

    A material with `groups: blocks` has a group for each option, which always goes there. Its blocks
    are listed under the first, and belong to that one plus their chosen option.
    """

    group: Unsigned  # [block, simulation]
    first: Integers  # [material + 1]
    material: Integers  # [group]
    mine: Integers  # [group]


def fit_groups(
    case: Case, blocks: Blocks, value: Floats, blend_cost: Floats, pit: Flags, rng: np.random.Generator
) -> dict[int, Groups]:
    """By material. `value` [material, option, mass] and `blend_cost` [material, mass] say what matters."""
    found, rows = {}, dict(mine_rows(case))
    for number, (mine, _, rule) in enumerate(materials_of(case)):
        if rule.groups == "blocks" or len(rule.to) == 1:
            continue
        inside = sample_of(blocks, number, pit, SAMPLE, rng)
        more = max(int(OUTSIDE_SHARE * inside.shape[1]), 20 * rule.groups - inside.shape[1])
        block, simulation = np.hstack([inside, sample_of(blocks, number, ~pit, more, rng)])
        rock = case.optimization.rock[mine]
        values = {
            name: rock.values[name][block - rows[mine].start, simulation] for name in case.complex.masses
        }
        mass, prices = blocks.mass[block, :, simulation], value[number, : len(rule.to)]
        spread = _spread(case, mass)
        stakes, at_risk = spread * np.ptp(prices, axis=0), spread * blend_cost[number]
        top = stakes.max() or at_risk.max() or 1
        weights = np.maximum(stakes / top, BLEND_WEIGHT * np.minimum(at_risk / top, 1))
        weight = dict(zip(case.complex.masses, weights, strict=True))
        names = rule.by or [name for name in case.complex.attributes if weight[name] > 1e-6] or ["tonnes"]
        points = {name: values[name] for name in names}
        found[number] = _cluster(rule, points, weight, _doubt(mass, prices), rng)
    return found


def _spread(case: Case, mass: Floats) -> Floats:
    """How much each mass varies from block to block."""
    if not len(mass):
        return np.zeros(mass.shape[1])
    spread: Floats = mass.std(axis=0)
    for at, unit in enumerate(case.complex.attributes.values(), 1):
        if unit != "sum":  # a grade varies apart from the tonnes that carry it
            spread[at] = (mass[:, at] - mass[:, 0] * mass[:, at].sum() / max(mass[:, 0].sum(), 1e-9)).std()
    return spread


def _doubt(mass: Floats, value: Floats) -> Floats:
    """Each block's weight. The richest go to the best plant whatever the cut-off, and need few groups."""
    margin = np.ptp(mass @ value.T, axis=1) if len(mass) else np.zeros(1)
    plain = np.quantile(margin, PLAIN_QUANTILE)
    doubt: Floats = 1 / (1 + (margin / plain) ** 4) if plain > 0 else np.ones(len(mass))
    return doubt


def _cluster(
    rule: Material,
    values: dict[str, Floats],
    weight: dict[str, float],
    doubt: Floats,
    rng: np.random.Generator,
) -> Groups:
    names, points = tuple(values), np.column_stack(list(values.values()))
    if not len(points):
        return Groups(names, np.zeros((1, len(names))), np.ones(len(names)))
    weights = np.array([weight[name] for name in names])
    weights = np.maximum(weights / weights.max(), LEAST_WEIGHT) if weights.any() else np.ones(len(names))
    scales = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), np.abs(points[0]) + 1) / weights
    # Each point takes part with a chance that follows its weight.
    drawn = points[rng.random(len(points)) <= doubt / doubt.max()] / scales
    return Groups(names, _k_means(drawn, int(rule.groups), rng) * scales, scales)


def _k_means(points: Floats, most: int, rng: np.random.Generator) -> Floats:
    distinct = np.unique(points, axis=0)
    if len(distinct) <= most:
        return distinct
    few = rng.permutation(distinct)[: max(SEEDING_SAMPLE, most)]
    # With several threads the sums, and so the files, could differ from run to run.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # of groups that end up empty
        seeds, _ = kmeans2(few, most, iter=1, minit="++", rng=rng)
        centres, _ = kmeans2(points, seeds, iter=LLOYD_STEPS, minit="matrix")
    return np.unique(centres, axis=0)


def assign_groups(case: Case, scenarios: Scenarios, blocks: Blocks, groups: dict[int, Groups]) -> Grouping:
    materials, rows = materials_of(case), dict(mine_rows(case))
    counts = [
        len(groups[at].centres) if at in groups else len(each[2].to) for at, each in enumerate(materials)
    ]
    first = np.cumsum([0, *counts], dtype=np.int32)
    kind: type[np.unsignedinteger] = np.uint16 if first[-1] < 2**16 else np.uint32
    group = first.astype(kind)[blocks.material]
    for number, centres in groups.items():
        mine = materials[number][0]
        rock, own = scenarios.rock[mine], group[rows[mine], : len(scenarios.rock[mine].simulations)]
        for start in range(0, len(own), CHUNK):
            chunk = slice(start, start + CHUNK)
            chosen = blocks.material[rows[mine]][chunk, : own.shape[1]] == number
            values = np.array([rock.values[name][chunk][chosen] for name in centres.attributes], float)
            own[chunk][chosen] += _nearest(values, centres.centres.copy(), centres.scales.copy()).astype(kind)
    material = np.repeat(np.arange(len(materials), dtype=np.int32), counts)
    mine_of = np.array([list(rows).index(mine) for mine, _, _ in materials], np.int32)
    return Grouping(group, first, material, mine_of[material])


@compiled
def _nearest(values: Floats, centres: Floats, scales: Floats) -> Integers:
    """`Groups.nearest` for values [attribute, entry], by the very same arithmetic, so that ties agree."""
    count = values.shape[1]
    group, least, distance = np.zeros(count, np.int64), np.full(count, np.inf), np.empty(count)
    for number in range(len(centres)):
        for entry in range(count):
            distance[entry] = 0.0
        for attribute in range(len(scales)):
            row, centre, scale = values[attribute], centres[number, attribute], scales[attribute]
            for entry in range(count):
                offset = (row[entry] - centre) / scale
                distance[entry] += offset * offset
        for entry in range(count):
            group[entry] = number if distance[entry] < least[entry] else group[entry]
            least[entry] = min(distance[entry], least[entry])
    return group
