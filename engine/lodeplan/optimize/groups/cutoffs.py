"""Shift the centres of groups so that their borders follow the cut-offs.

k-means makes round groups, and a cut-off is a straight line. A group that lies across one sends some
of its rock to the wrong place: the *regret* is what that loses, and the centres descend its gradient.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.blocks import materials_of, mine_rows, sample_of
from lodeplan.model.plan import Groups
from lodeplan.optimize.params import GroupParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution

MOMENTUM, MEMORY = 0.9, 0.99  # Adam's usual rates


class Sample(NamedTuple):
    """Blocks of one material, each in one simulation."""

    point: Floats  # [entry, attribute], over the groups' scales
    regret: Floats  # [entry, option]: what it loses there, against its best option
    period: Integers  # [entry]


def nearest(points: Floats, centres: Floats) -> Integers:
    group: Integers = closeness(points, centres).argmax(axis=1)
    return group


def total_regret(sample: Sample, centres: Floats) -> float:
    """Under the best policy for these centres."""
    return float(_regrets(sample, centres).min(axis=2).sum())


def shift_centres(
    sample: Sample, start: Floats, steps: int, params: GroupParams, rng: np.random.Generator
) -> Floats:
    """Gives centres with less regret, or else the same ones."""
    if len(start) < 2 or not sample.regret.any():
        return start
    if not (spacing := _spacing(sample.point, start)) > 0:
        return start
    # Centres that fly apart sharpen blurred borders, but leave groups too few and too large to blend with.
    low, high = np.quantile(sample.point, [params.edge, 1 - params.edge], axis=0)
    low, high = np.minimum(low, start), np.maximum(high, start)
    centres, mean, square = start, np.zeros_like(start), np.zeros((len(start), 1))
    for step in range(steps):
        if step % params.policy_every == 0:
            regrets = _regrets(sample, centres)
            # A group that is empty in one period goes where it does in the others.
            policy = (regrets + 1e-3 * regrets.mean(axis=0)).argmin(axis=2)
        blur = spacing**2 * params.blur[0] * (params.blur[1] / params.blur[0]) ** (step / steps)
        batch = rng.integers(len(sample.point), size=params.batch)
        regret = np.take_along_axis(sample.regret[batch], policy[sample.period[batch]], axis=1)
        slope = _slope(sample.point[batch], centres, regret, blur)
        mean = MOMENTUM * mean + (1 - MOMENTUM) * slope
        square = MEMORY * square + (1 - MEMORY) * (slope**2).mean(axis=1, keepdims=True)
        direction = mean / np.sqrt(square / (1 - MEMORY ** (step + 1)) + 1e-300)
        centres = np.clip(centres - params.first_step * spacing * (1 - step / steps) * direction, low, high)
    return min(start, centres, key=lambda each: total_regret(sample, each))


def _spacing(points: Floats, centres: Floats) -> float:
    """The usual distance from a group's mean to the next; 0 unless two groups hold something."""
    group = nearest(points, centres)
    means = np.array([points[group == number].mean(axis=0) for number in np.unique(group)])
    distances = np.sort(np.linalg.norm(means[:, None] - means, axis=2), axis=1)
    return float(np.median(distances[:, 1])) if len(means) > 1 else 0.0


def closeness(points: Floats, centres: Floats) -> Floats:
    """[entry, group]: minus half the squared distance, give or take one number for each entry."""
    near: Floats = points @ centres.T - (centres**2).sum(axis=1) / 2
    return near


def _regrets(sample: Sample, centres: Floats) -> Floats:
    """[period, group, option]"""
    shape = int(sample.period.max()) + 1, len(centres)
    place = np.ravel_multi_index((sample.period, nearest(sample.point, centres)), shape)
    sums = [np.bincount(place, regret, shape[0] * shape[1]).reshape(shape) for regret in sample.regret.T]
    return np.stack(sums, axis=2)


def _slope(points: Floats, centres: Floats, regret: Floats, blur: float) -> Floats:
    """Of the regret [entry, group] by the centres, when each entry belongs a little to every group."""
    near = closeness(points, centres) / blur
    share = np.exp(np.maximum(near - near.max(axis=1, keepdims=True), -30))
    share /= share.sum(axis=1, keepdims=True)
    pull = share * (regret - (share * regret).sum(axis=1, keepdims=True))
    slope: Floats = pull.T @ points - pull.sum(axis=0)[:, None] * centres
    return slope


def fit_to_cutoffs(solution: Solution, prices: Floats, steps: int, resources: Resources) -> Solution:
    """With shifted groups, and the policy most like the present one. `prices`: [period, route, mass]."""
    groups, after, first = {}, solution.decisions.copy(), solution.problem.grouping.first

    def fit(material: int, rng: np.random.Generator) -> None:
        own = slice(*first[material : material + 2])
        groups[material], after.policy[:, own] = _regroup(
            solution, prices, material, steps, resources.params.groups, rng
        )

    materials = solution.setup.clusters
    with threadpool_limits(1):
        list(resources.pool.map(fit, materials, resources.rng.spawn(len(materials))))
    return solution.moved_to(solution.setup.with_groups(groups), after)


def _regroup(
    solution: Solution,
    prices: Floats,
    material: int,
    steps: int,
    params: GroupParams,
    rng: np.random.Generator,
) -> tuple[Groups, Integers]:
    setup, decisions = solution.setup, solution.decisions
    blocks, groups = setup.problem.blocks, setup.clusters[material]
    policy = decisions.policy[:, slice(*setup.problem.grouping.first[material : material + 2])]
    block, simulation, points = mined_points(solution, material, params.sample, rng)
    own = prices[:, blocks.route[material, : blocks.options[material]]]
    if not len(block) or not np.isfinite(own).all():
        return groups, policy
    period = decisions.period[block]
    worth = np.einsum("eom,em->eo", own[period], blocks.mass[block, :, simulation])
    old = groups.centres / groups.scales
    new = shift_centres(
        Sample(points, worth.max(axis=1, keepdims=True) - worth, period), old, steps, params, rng
    )
    return replace(groups, centres=new * groups.scales), policy_like(policy, points, old, new)


def mined_points(
    solution: Solution, material: int, most: int, rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """A sample of what is mined: blocks, simulations, and their attributes over the groups' scales."""
    case, groups = solution.setup.case, solution.setup.clusters[material]
    mined, mine = solution.decisions.period < case.complex.periods, materials_of(case)[material][0]
    block, simulation = sample_of(solution.problem.blocks, material, mined, most, rng)
    values, row = case.optimization.rock[mine].values, block - dict(mine_rows(case))[mine].start
    points = np.column_stack([values[name][row, simulation] for name in groups.attributes])
    return block, simulation, points / groups.scales


def policy_like(policy: Integers, points: Floats, old: Floats, new: Floats) -> Integers:
    """Each new group goes where most of its points did: [period, group]."""
    overlap = 1e-3 * np.eye(len(old))  # an empty group goes where it did
    np.add.at(overlap, (nearest(points, new), nearest(points, old)), 1)
    option: Integers = (overlap @ np.eye(policy.max() + 1)[policy]).argmax(axis=2)
    return option
