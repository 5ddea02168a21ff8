"""The cut-offs that a schedule is made with, before they are optimized on it."""

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.blocks import materials_of
from lodeplan.methods.sequential.recipe import Recipe
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.start.builder import demand


class Cutoffs:
    """A parcel is what goes to one place: a group, or a block with a destination of its own."""

    def __init__(self, setup: Setup) -> None:
        problem, linear, blocks = setup.problem, setup.linear, setup.problem.blocks
        group, groups = problem.grouping.group[:, 0].astype(np.int64), len(problem.grouping.material)
        by_block = blocks.by_block[blocks.material[:, 0]]
        self.own = np.flatnonzero(by_block & problem.in_pit)
        # Widening takes in a few blocks from outside the ultimate pit. They go by their material's mean.
        self.parcel = group.copy()  # [block]
        self.parcel[self.own] = groups + np.arange(len(self.own))
        weight = np.where(problem.in_pit & ~by_block, 1, 1e-6)
        means = np.transpose([np.bincount(group, mass * weight, groups) for mass in blocks.mass[:, :, 0].T])
        mass = np.vstack([means, blocks.mass[self.own, :, 0]])
        material = np.r_[problem.grouping.material, blocks.material[self.own, 0]]

        exists = np.arange(blocks.route.shape[1]) < blocks.options[:, None]  # [material, option]
        piles = np.zeros_like(exists)
        for at, (_, _, rule) in enumerate(materials_of(setup.case)):
            stocked = [to in setup.case.complex.stockpiles for to in rule.to]
            piles[at, : len(stocked)] = stocked if not all(stocked) else False
        common = np.where(exists[..., None], linear.use, np.inf).min(axis=2, keepdims=True)
        plants = (linear.use - common > 1e-6 * np.abs(linear.use)).any(axis=3)  # [resource, material, option]
        fed = (plants & piles).any(axis=2, keepdims=True)

        self.needed, self._earns = demand(setup)
        self.use = np.where(piles[..., None], common, linear.use)  # in the period of mining
        self._direct = (plants & fed).any(axis=0)[material]  # [parcel, option]: to a plant that a pile feeds
        self._uses = np.einsum("rpom,pm->rpo", linear.use[:, material], mass)
        value = np.einsum("pom,pm->po", linear.value[material], mass)
        self._value = np.where((exists & ~piles)[material], value, -np.inf)
        self._stocked_value = np.where(piles[material], value, -np.inf)

    def options(self, recipe: Recipe) -> Integers:
        """[period, parcel]. What a plant turns away is stockpiled, if it would pay at a lower price."""
        charge: Floats = np.einsum("tr,rpo->tpo", recipe.price * self._earns, self._uses)
        worth = self._value - charge
        option: Integers = worth.argmax(axis=2)
        if not np.isfinite(self._stocked_value).any():
            return option
        waived = charge * (1 - recipe.stock[:, :, None])
        later, now = (
            self._stocked_value - waived,
            np.take_along_axis(self._value - waived, option[..., None], 2),
        )
        turned_away = ~self._direct[np.arange(option.shape[1]), option]
        option = np.where(turned_away & (later.max(axis=2) > now[..., 0]), later.argmax(axis=2), option)
        return option
