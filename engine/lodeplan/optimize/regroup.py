"""Fit one material's groups to the prices that the search has found so far."""

from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.blocks import materials_of, mine_rows, sample_of
from lodeplan.model.plan import Groups
from lodeplan.optimize.groups.borders import Sample, nearest, shift_centres
from lodeplan.optimize.prepare import Setup
from lodeplan.optimize.state import Decisions

SAMPLE = 30_000  # (block, simulation) pairs that are mined


def regroup(
    setup: Setup, decisions: Decisions, prices: Floats, material: int, steps: int, rng: np.random.Generator
) -> tuple[Groups, Integers]:
    """The new groups, and the policy [period, group] for them that is most like the present one.

    `prices` are those of the feed: [period, route, mass].
    """
    case, blocks, groups = setup.case, setup.problem.blocks, setup.groups[material]
    policy = decisions.policy[:, slice(*setup.problem.grouping.first[material : material + 2])]
    block, simulation = sample_of(blocks, material, decisions.period < len(prices), SAMPLE, rng)
    own = prices[:, blocks.route[material, : blocks.options[material]]]
    if not len(block) or not np.isfinite(own).all():
        return groups, policy
    mine, period = materials_of(case)[material][0], decisions.period[block]
    values, row = case.optimization.rock[mine].values, block - dict(mine_rows(case))[mine].start
    points = np.column_stack([values[name][row, simulation] for name in groups.attributes]) / groups.scales
    worth = np.einsum("eom,em->eo", own[period], blocks.mass[block, :, simulation])
    old = groups.centres / groups.scales
    new = shift_centres(Sample(points, worth.max(axis=1, keepdims=True) - worth, period), old, steps, rng)

    overlap = 1e-3 * np.eye(len(old))  # an empty group goes where it did
    np.add.at(overlap, (nearest(points, new), nearest(points, old)), 1)
    votes = overlap @ np.eye(own.shape[1])[policy]
    return replace(groups, centres=new * groups.scales), votes.argmax(axis=2)
