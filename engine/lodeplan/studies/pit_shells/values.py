"""What each block would earn by itself, which is all that a pit optimizer can be told."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.blocks import Blocks, flatten
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.evaluate.linear_model import LinearModel, linear_model
from lodeplan.model.case import Case
from lodeplan.model.change import REVENUE, Change, changeable
from lodeplan.model.network import bounds_of
from lodeplan.optimize.start.pits import block_values

SAMPLE = 2000  # blocks of each material, from which each route's blend is found
_NUDGE = 0.01  # of the revenue, to see which routes earn any
_ROUNDING = 1e-6  # of the most revenue that a route earns


class Amounts(NamedTuple):
    """Of each block, where it earns most at the whole revenue. The last axis is [block]."""

    value: Floats
    tonnes: Floats
    ore: Floats  # [mass, block]
    use: Floats  # [capacity, block]


class Valuer:
    """Values are means over the optimization simulations, in each of which a block takes its best route."""

    def __init__(self, case: Case) -> None:
        """Raises PlanError if nothing earns revenue."""
        self.scenarios, self.blocks = case.optimization, flatten(case, case.optimization)
        lasting = {name: replace(each, life=None) for name, each in case.complex.investments.items()}
        self.complex = replace(
            case.complex, investments=lasting, tax=None, closure=None, working_capital=None
        )
        self.linear = self._linear(1)
        self._is_ore = self._earn_revenue()
        bounds = list(bounds_of(self.complex))
        self._limits = {
            at: bounds[bound]
            for at, bound in enumerate(self.linear.resources)
            if bounds[bound].location not in self.complex.stockpiles
        }

    @property
    def capacities(self) -> dict[str, Floats]:
        """[period], by the names of their bounds and in the order of `Amounts.use`."""
        return {".".join(bound.key): self.linear.capacity[at] for at, bound in self._limits.items()}

    def values(self, chosen: Integers, factor: float) -> Floats:
        value = (self.linear if factor == 1 else self._linear(factor)).value
        return block_values(self.blocks, chosen, value, value)[0]

    def amounts(self, chosen: Integers) -> Amounts:
        def of(table: Floats) -> Floats:
            return block_values(self.blocks, chosen, self.linear.value, np.ascontiguousarray(table))[1]

        each_mass = np.eye(len(self.complex.masses))
        return Amounts(
            value=of(self.linear.value),
            tonnes=of(self.linear.use[-1]),
            ore=np.array([of(self._is_ore[..., None] * mass) for mass in each_mass]),
            use=np.reshape([of(self.linear.use[at]).clip(0) for at in self._limits], (-1, len(chosen))),
        )

    def in_simulation(self, chosen: Integers, simulation: int) -> tuple[Floats, Floats, Floats]:
        """Each block's value, tonnes, and tonnes of ore."""
        blocks = self.blocks._replace(
            mass=self.blocks.mass[:, :, simulation, None].copy(),
            material=self.blocks.material[:, simulation, None].copy(),
            simulations=np.ones_like(self.blocks.simulations),
        )
        value, ore = block_values(
            blocks, chosen, self.linear.value, self._is_ore[..., None] * self.linear.use[-1]
        )
        return value, blocks.mass[chosen, 0, 0], ore

    def _linear(self, factor: float) -> LinearModel:
        complex = self.complex
        if factor != 1 and REVENUE in changeable(complex):
            complex = Change(parameter=REVENUE, value=100 * (factor - 1), percent=True).apply(complex)
        purchases = {
            name: each.most * (np.arange(complex.periods) == each.may_buy(complex.periods).argmax()) * 1.0
            for name, each in complex.investments.items()
        }
        kernel = Kernel(PeriodGraph(complex), self.scenarios, purchases or None)
        return linear_model(kernel, self.blocks, SAMPLE, np.random.default_rng(0))

    def _earn_revenue(self) -> Floats:
        """[material, option]: 1 for a route that does, and 0 for one that does not."""
        gains = self._linear(1 + _NUDGE).value - self.linear.value
        revenue = np.einsum("moa,ma->mo", gains, _mean_masses(self.blocks))
        if revenue.max() <= 0:
            raise PlanError(
                "No block earns revenue, so a revenue factor has nothing to scale. Revenue is the cash lines "
                "that `accounts` labels so, and those with no label that are income."
            )
        return np.asarray(revenue > _ROUNDING * revenue.max(), float)


def _mean_masses(blocks: Blocks) -> Floats:
    """[material, mass]"""
    sums, counts = np.zeros((len(blocks.options), blocks.mass.shape[1])), np.zeros(len(blocks.options))
    for simulation in range(blocks.material.shape[1]):
        used = simulation < blocks.simulations[blocks.mine]
        np.add.at(sums, blocks.material[used, simulation], blocks.mass[used, :, simulation])
        counts += np.bincount(blocks.material[used, simulation], minlength=len(counts))
    return np.asarray(sums / counts.clip(1)[:, None])
