"""The sizes of things in this problem, from which temperatures and stiffnesses are set."""

import math
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.compiled.kernel import RIGID, Kernel, settings_of
from lodeplan.evaluate.compiled.ledger import Ledger
from lodeplan.evaluate.linear_model import Rough
from lodeplan.optimize.pits import block_values
from lodeplan.optimize.state import Problem, State

PROBES = 60
MOST_ATTENTION = 10
STEADY_FIRMNESS = 0.01  # above this, multipliers move no faster


@dataclass(frozen=True)
class Scales:
    block_value: float  # the mean size of a block's rough value
    block_tonnes: float
    attention: Integers  # [mine]: its blocks are worth about so many of those, and are tried as much more
    block_miss: Floats  # [bound]: how far one block moves the quantity
    block_worth: Floats  # [bound]: the value of such a block, which for a stope is many block values
    cost: Floats  # [bound]: of one unit of miss

    def set_firmness(
        self, kernel: Kernel, ledger: Ledger, firmness: Floats | float, toll: float = 0.0
    ) -> None:
        """Round the penalties so that a miss by one block costs so many times its worth: [period, bound].

        Where it is infinite they are exact. The toll is on a block that passes through a
        stockpile within a period: if that were free, rich ore would fill the piles and keep the poorer out.
        """
        complex = kernel.period.complex
        per_tonne = toll / self.block_tonnes
        ledger.numbers[:, kernel.period.toll_row] = np.multiply(
            complex.discount(complex.discount_rate), per_tonne
        )
        firmness = np.broadcast_to(firmness, kernel.active.shape)
        ledger.given[:, : ledger.bounds][firmness == math.inf] = 0
        stiffness = np.minimum(2 * firmness * self.block_worth / (self.cost * self.block_miss**2), RIGID)
        kernel.set_penalties(ledger, stiffness, np.minimum(STEADY_FIRMNESS / firmness, 1), self.cost)


def measure_scales(
    problem: Problem, kernel: Kernel, state: State, rough: Rough, rng: np.random.Generator
) -> Scales:
    """Add sample blocks to the state's plan, one at a time, and see what they do."""
    blocks, ledger, masses = problem.blocks, kernel.new_ledger(), problem.blocks.mass.shape[1]
    inside = np.flatnonzero(problem.promising | ~problem.promising.any())
    ledger.feed[:] = state.ledger.feed
    settings_of(ledger)[:] = 0.5  # a stream that fills its receiver would hide the change
    before, cost = kernel.misses(ledger)
    changes = []
    for probe in range(max(PROBES, 4 * len(blocks.route_mine))):
        route = probe % len(blocks.route_mine)
        mine, period = blocks.route_mine[route], rng.integers((len(ledger.value) + 1) // 2)
        own = inside[blocks.mine[inside] == mine]
        block = rng.choice(own if len(own) else np.flatnonzero(blocks.mine == mine))
        place = period, slice(route * masses, (route + 1) * masses), slice(ledger.scenarios)
        ledger.feed[place] += blocks.mass[block][:, blocks.pick[mine]]
        change = np.nan_to_num(np.abs(kernel.misses(ledger)[0] - before), posinf=0)
        changes.append(change.max(axis=0).mean(axis=1))
        ledger.feed[place] = state.ledger.feed[place]

    size = np.where(kernel.active, kernel.size, 0).max(axis=0)
    block_miss = np.array(
        [_typical(each, 1e-9 * s, 0.01 * s) for each, s in zip(np.transpose(changes), size, strict=True)]
    )
    unit_cost = np.array([_typical(np.abs(each), 0, 1) for each in cost.transpose(1, 0, 2)])
    values, mine = np.abs(block_values(blocks, inside, rough.value, rough.value)[0]), blocks.mine[inside]
    block_value = float(values.mean()) or _typical((unit_cost * block_miss)[~kernel.hard], 0, 1)
    mines = len(blocks.simulations)
    by_mine = np.bincount(mine, values, mines) / np.bincount(mine, minlength=mines).clip(1)
    attention = np.clip(by_mine / block_value, 1, MOST_ATTENTION).round().astype(np.int64)
    movers = np.resize(attention[blocks.route_mine], len(changes))[:, None]
    least = np.where(np.array(changes) > 1e-9 * size, movers, attention.max()).min(axis=0)
    return Scales(
        block_value=block_value,
        block_tonnes=_typical(blocks.mass[inside, 0, 0], 0, 1),
        attention=attention,
        block_miss=block_miss,
        block_worth=block_value * least,
        cost=np.where(kernel.hard, block_value * least / block_miss, unit_cost),
    )


def _typical(values: Floats, above: float, otherwise: float) -> float:
    counted = values[(values > above) & np.isfinite(values)]
    return float(np.median(counted)) if len(counted) else otherwise
