"""Cluster each material's blocks into the groups that the policy sends to destinations."""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from lodeplan.base.arrays import Flags, Floats
from lodeplan.evaluate.blocks import Blocks, materials_of, mine_rows, sample_of
from lodeplan.evaluate.linear_model import LinearModel
from lodeplan.model.case import Case
from lodeplan.model.plan import Groups
from lodeplan.optimize.bins import Bins, bins_for
from lodeplan.optimize.params import GroupParams


def fit_groups(
    case: Case,
    blocks: Blocks,
    linear: LinearModel,
    pit: Flags,
    given: dict[int, Groups],
    params: GroupParams,
    rng: np.random.Generator,
) -> dict[int, Groups | Bins]:
    """By material, with those that are given. The linear model says which attributes matter."""
    found, rows = dict[int, Groups | Bins](given), dict(mine_rows(case))
    for number, (mine, _, rule) in enumerate(materials_of(case)):
        if number in given or rule.groups == "blocks" or len(rule.to) == 1:
            continue
        inside = sample_of(blocks, number, pit, params.sample, rng)
        count = rule.groups or params.bins
        more = max(
            int(params.outside_share * inside.shape[1]), params.least_per_group * count - inside.shape[1]
        )
        block, simulation = np.hstack([inside, sample_of(blocks, number, ~pit, more, rng)])
        rock = case.optimization.rock[mine]
        values = {
            name: rock.values[name][block - rows[mine].start, simulation] for name in case.complex.masses
        }
        mass, prices = blocks.mass[block, :, simulation], linear.value[number, : len(rule.to)]
        if rule.cutoff_on:
            found[number] = bins_for(rule, values[rule.cutoff_on], count)
            continue
        spread = _spread(case, mass)
        stakes, at_risk = spread * np.ptp(prices, axis=0), spread * linear.blend_cost[number]
        top = stakes.max() or at_risk.max() or 1
        weights = np.maximum(stakes / top, params.blend_weight * np.minimum(at_risk / top, 1))
        weight = dict(zip(case.complex.masses, weights, strict=True))
        names = rule.by or [name for name in case.complex.attributes if weight[name] > 1e-6] or ["tonnes"]
        points = {name: values[name] for name in names}
        found[number] = _cluster(
            count, points, weight, _importance(mass, prices, params.rich_quantile), params, rng
        )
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


def _importance(mass: Floats, value: Floats, quantile: float) -> Floats:
    """Each block's weight. The richest go to the best plant whatever the cut-off, and need few groups."""
    margin = np.ptp(mass @ value.T, axis=1) if len(mass) else np.zeros(1)
    rich = np.quantile(margin, quantile)
    importance: Floats = 1 / (1 + (margin / rich) ** 4) if rich > 0 else np.ones(len(mass))
    return importance


def _cluster(
    count: int,
    values: dict[str, Floats],
    weight: dict[str, float],
    importance: Floats,
    params: GroupParams,
    rng: np.random.Generator,
) -> Groups:
    names, points = tuple(values), np.column_stack(list(values.values()))
    if not len(points):
        return Groups(names, np.zeros((1, len(names))), np.ones(len(names)))
    weights = np.array([weight[name] for name in names])
    weights = (
        np.maximum(weights / weights.max(), params.least_weight) if weights.any() else np.ones(len(names))
    )
    scales = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), np.abs(points[0]) + 1) / weights
    # Each point takes part with a chance that follows its weight.
    drawn = points[rng.random(len(points)) <= importance / importance.max()] / scales
    return Groups(names, k_means(drawn, count, params.lloyd_steps, rng) * scales, scales)


def k_means(points: Floats, most: int, steps: int, rng: np.random.Generator) -> Floats:
    distinct = np.unique(points, axis=0)
    if len(distinct) <= most:
        return distinct
    from sklearn.cluster import KMeans  # it takes a second to load

    means = KMeans(most, init="k-means++", n_init=1, max_iter=steps, random_state=int(rng.integers(2**32)))
    # With several threads the sums, and so the files, could differ from run to run.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # of centres that coincide
        return np.unique(means.fit(points).cluster_centers_, axis=0)
