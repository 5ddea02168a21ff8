"""Where groups go in periods in which they hold nothing. On other simulations they may fill."""

from collections.abc import Collection

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.blocks import materials_of
from lodeplan.model.complex import MASS_PER_GRADE
from lodeplan.optimize.setup import with_stockpiling
from lodeplan.optimize.solution import Solution


def route_empty_groups(solution: Solution, but_for: Collection[int] = ()) -> None:
    """Each goes where its own grades pay in that period, but not to a plant that is shut.

    The materials in `but_for` keep their policy.
    """
    problem, decisions = solution.problem, solution.decisions.copy()
    blocks, value = problem.blocks, with_stockpiling(solution.setup)
    is_empty = np.asarray(~solution.state.group_mass.any(axis=(2, 3)))
    for material in solution.setup.clusters:
        own, options = slice(*problem.grouping.first[material : material + 2]), blocks.options[material]
        if material in but_for or not is_empty[:, own].any():
            continue
        mass = _typical_blocks(solution, material)
        worth = np.einsum("poa,ga->pgo", value[:, material, :options], mass)
        for option in range(options):
            best = worth[:, :, option].mean(axis=0).argmax()
            worth[:, :, option] -= _cost_of_opening(solution, material, option, mass[best])[:, None]
        free = is_empty[:, own] & (np.arange(len(worth)) >= problem.held[material])[:, None]
        np.copyto(decisions.policy[:, own], worth.argmax(axis=2).astype(np.int16), where=free)
    solution.adopt(decisions)


def _typical_blocks(solution: Solution, material: int) -> Floats:
    """[group, mass]: the mean of the group's blocks, mined or not. If it has none, a block at its centre."""
    blocks, grouping, groups = (
        solution.problem.blocks,
        solution.problem.grouping,
        solution.setup.clusters[material],
    )
    complex, rows = (
        solution.setup.case.complex,
        np.flatnonzero(blocks.mine == grouping.mine[grouping.first[material]]),
    )
    sums = np.zeros((1 + len(complex.masses), len(groups.centres)))
    for simulation in range(blocks.simulations[blocks.mine[rows[0]]]):
        own = rows[blocks.material[rows, simulation] == material]
        group = grouping.group[own, simulation].astype(int) - grouping.first[material]
        sums += [
            np.bincount(group, each, sums.shape[1]) for each in (None, *blocks.mass[own, :, simulation].T)
        ]
    usual = sums[1:].sum(axis=1) / sums[0].sum() if sums[0].any() else blocks.mass[rows, :, 0].mean(axis=0)
    central = np.tile(usual, (sums.shape[1], 1))
    for name, centre in zip(groups.attributes, groups.centres.T, strict=True):
        unit = complex.attributes.get(name, "sum")
        central[:, complex.masses.index(name)] = (
            centre if unit == "sum" else centre * usual[0] * MASS_PER_GRADE[unit]
        )
    return np.where(sums[0, :, None] > 0, sums[1:].T / sums[0, :, None].clip(1), central)


def _cost_of_opening(solution: Solution, material: int, option: int, mass: Floats) -> Floats:
    """[period]: where a route is idle, how far one block on it falls short of its linear value.

    That shows a fixed cost, or a plant with no capacity yet. A plant that is merely full does not count,
    since the block would come in place of another.
    """
    kernel, ledger, masses = solution.kernel, solution.ledger, len(mass)
    row, discount = solution.problem.blocks.route[material, option] * masses, solution.problem.discount
    feed, expected = (
        ledger.feed[:, row : row + masses],
        solution.setup.linear.by_period[:, material, option] @ mass,
    )
    working, cost = ledger.feed.any(axis=(1, 2)), np.zeros(len(feed))
    to = materials_of(solution.setup.case)[material][2].to[option]
    if to in solution.setup.case.complex.stockpiles:  # what it earns comes later
        return cost
    hard, objective = kernel.score(ledger).rank()
    for period in np.flatnonzero(working & ~feed.any(axis=(1, 2))):
        feed[period] = mass[:, None]
        after = kernel.score(ledger).rank()
        feed[period] = 0
        short = expected[period] - (after[1] - objective) / discount[period]
        cost[period] = np.inf if after[0] < hard else max(short, 0)
    return cost
