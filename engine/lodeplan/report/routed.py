"""Where each mined block goes in each simulation, and sums of its tonnes and metal by any key."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.reference.deliveries import receivers_of, routes
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.plan import MinePlan
from lodeplan.report.valued_plan import ValuedPlan, once

_BATCH = 2**17  # blocks times simulations


@dataclass(frozen=True)
class Routed:
    """One mine's plan in a set of scenarios."""

    complex: Complex
    name: str
    scenarios: Scenarios
    blocks: Integers  # the mined ones
    receiver: Integers  # [mined block, simulation]: a position in `receivers`

    @property
    def receivers(self) -> list[str]:
        return receivers_of(self.complex.mines[self.name])

    def sums(self, key: Integers, count: int) -> Floats:
        """[key, receiver, mass, scenario]. `key` is below `count`, by [block] or [block, simulation]."""
        rock, masses = self.scenarios.rock[self.name], self.complex.masses
        shape = count, len(self.receivers), len(rock.simulations)
        totals, key = np.zeros((len(masses), np.prod(shape))), key.reshape(len(key), -1)
        for rows in _batches(len(self.blocks), shape[2]):
            blocks = self.blocks[rows]
            cell = np.ravel_multi_index(
                (key[blocks], self.receiver[rows], np.arange(shape[2])), shape
            ).ravel()
            tonnes = rock.values["tonnes"][blocks]
            for total, attribute in zip(totals, masses, strict=True):
                scale = MASS_PER_GRADE.get(self.complex.attributes.get(attribute, ""))
                mass = rock.values[attribute][blocks] * (tonnes * scale if scale else 1)
                total += np.bincount(cell, mass.ravel(), len(total))
        return np.moveaxis(totals.reshape(-1, *shape), 0, 2)[..., self.scenarios.picks[self.name]]


def route(complex: Complex, name: str, scenarios: Scenarios, plan: MinePlan) -> Routed:
    rock, blocks = scenarios.rock[name], np.flatnonzero(plan.period)
    receiver = np.zeros((len(blocks), len(rock.simulations)), np.int16)
    for rows in _batches(*receiver.shape):
        receiver[rows] = routes(name, complex.mines[name], rock, plan, blocks[rows])
    return Routed(complex, name, scenarios, blocks, receiver)


@once
def routed(result: ValuedPlan) -> dict[str, Routed]:
    """By mine, in the quoted scenarios."""
    complex, scenarios = result.case.complex, result.quoted.scenarios
    return {name: route(complex, name, scenarios, plan) for name, plan in result.plan.items()}


def _batches(blocks: int, simulations: int) -> Iterator[slice]:
    size = max(_BATCH // simulations, 1)
    return (slice(start, start + size) for start in range(0, blocks, size))
