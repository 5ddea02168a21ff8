"""Other groups for a plan that is already good: finer where its policy parts them, or just a little moved."""

from dataclasses import replace

import numpy as np

from lodeplan.optimize.groups.clustering import k_means
from lodeplan.optimize.groups.cutoffs import closeness, mined_points, policy_like
from lodeplan.optimize.params import GroupParams
from lodeplan.optimize.solution import Solution


def regroup(solution: Solution, params: GroupParams, rng: np.random.Generator) -> Solution:
    """For one material, with the policy most like the present one."""
    material = int(rng.choice(list(solution.setup.clusters)))
    groups, after = solution.setup.clusters[material], solution.decisions.copy()
    policy = after.policy[:, slice(*solution.problem.grouping.first[material : material + 2])]
    block, _, points = mined_points(solution, material, params.regroup_sample, rng)
    old = groups.centres / groups.scales
    if len(old) < 2 or len(points) < len(old):
        return solution
    if rng.random() < params.split_share:
        nearest_two = np.argsort(-closeness(points, old), axis=1)[:, :2]
        on_a_border = np.ptp(policy[after.period[block, None], nearest_two], axis=1) > 0
        drawn = on_a_border | (rng.random(len(points)) < rng.choice(params.inner_shares))
        new = k_means(points[drawn], len(old), params.lloyd_steps, rng)
    else:
        spacing = np.sort(np.linalg.norm(old[:, None] - old, axis=2), axis=1)[:, 1:2]
        new = old + params.shift * spacing * rng.normal(size=old.shape)
    if len(new) < len(old):
        return solution
    policy[:] = policy_like(policy, points, old, new)
    return solution.moved_to(
        solution.setup.with_groups({material: replace(groups, centres=new * groups.scales)}), after
    )
