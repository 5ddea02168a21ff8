"""The sizes of things in this problem, from which temperatures and stiffnesses are set."""

import math
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.compiled.kernel import RIGID, Kernel, settings_of
from lodeplan.evaluate.compiled.ledger import Ledger, revalue
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution


@dataclass(frozen=True)
class Scales:
    block_value: float  # the mean size of a block's value in the linear model
    block_tonnes: float
    mine_weight: Integers  # [mine]: its blocks are worth about so many of those, and are tried as much more
    block_miss: Floats  # [bound]: how far one block moves the quantity
    block_worth: Floats  # [bound]: the value of such a block, which for a stope is many block values
    cost: Floats  # [bound]: of one unit of miss
    steady_weight: float
    ramp_slope: Floats  # [step]: see `set_ramps`
    is_fixed: Flags  # [step]: it tests whether something works at all, as a fixed cost does
    pays_if_true: Flags  # [step]

    def set_ramps(
        self, kernel: Kernel, ledger: Ledger, weight: float, fixed_weight: float = math.inf
    ) -> None:
        """A step becomes a ramp on its poorer side, where each block further out costs `weight` block values.

        A fixed cost is spread over 1 / `fixed_weight` of a full period's work. Infinity keeps a step.
        """
        weights = np.where(self.is_fixed, fixed_weight, weight)
        slope = np.where(weights < math.inf, weights, 0) * self.ramp_slope
        kernel.set_ramps(ledger, slope, self.pays_if_true.astype(float))

    def set_penalties(
        self, kernel: Kernel, ledger: Ledger, weight: Floats | float, pass_through: float = 0.0
    ) -> None:
        """Round the penalties so that a miss by one block costs so many times its worth: [period, bound].

        Where it is infinite they are exact. `pass_through` is the cost of a block that passes through a
        stockpile within a period: if that were free, rich ore would fill the piles and keep the poorer out.
        """
        complex = kernel.period.complex
        per_tonne = pass_through / self.block_tonnes
        ledger.numbers[:, kernel.period.pass_through_row] = np.multiply(
            complex.discount(complex.discount_rate), per_tonne
        )
        weight = np.broadcast_to(weight, kernel.active.shape)
        ledger.given[:, : ledger.bounds][weight == math.inf] = 0
        stiffness = np.minimum(2 * weight * self.block_worth / (self.cost * self.block_miss**2), RIGID)
        kernel.set_penalties(ledger, stiffness, np.minimum(self.steady_weight / weight, 1), self.cost)


@np.errstate(invalid="ignore")  # a formula with no finite value is reported elsewhere
def measure_scales(solution: Solution, resources: Resources) -> Scales:
    """Add sample blocks to the plan, one at a time, and see what they do."""
    problem, kernel, state = solution.problem, solution.kernel, solution.state
    params, rng = resources.params.scales, resources.rng
    blocks, ledger, masses = problem.blocks, kernel.new_ledger(), problem.blocks.mass.shape[1]
    inside = np.flatnonzero(problem.in_pit | (problem.in_pit.sum() < params.least_pit))
    ledger.feed[:] = state.ledger.feed
    settings_of(ledger)[:] = 0.5  # a stream that fills its receiver would hide the change
    before, cost = kernel.misses(ledger)
    margins, shifts, stepped = kernel.margins(ledger), [], kernel.period.stepped
    cash, earned = kernel.cash(ledger).sum(axis=0).mean(), []
    changes, by_mine = [], [inside[blocks.mine[inside] == mine] for mine in range(len(blocks.simulations))]
    for probe in range(max(params.probes, params.probes_per_route * len(blocks.route_mine))):
        route = probe % len(blocks.route_mine)
        mine, period = blocks.route_mine[route], rng.integers((len(ledger.value) + 1) // 2)
        own = by_mine[mine]
        block = rng.choice(own if len(own) else np.flatnonzero(blocks.mine == mine))
        place = period, slice(route * masses, (route + 1) * masses), slice(ledger.scenarios)
        ledger.feed[place] += blocks.mass[block][:, blocks.pick[mine]]
        after = kernel.misses(ledger)[0]
        change = after - before
        earned.append(kernel.cash(ledger).sum(axis=0).mean() - cash)
        shifts.append(
            np.nan_to_num(np.abs(kernel.margins(ledger) - margins), posinf=0).max(axis=0).mean(axis=1)
        )
        if stepped.any():  # the first block may open a mine, which says nothing of the next
            ledger.feed[place] += blocks.mass[block][:, blocks.pick[mine]]
            change[:, stepped] = (kernel.misses(ledger)[0] - after)[:, stepped]
        changes.append(np.nan_to_num(np.abs(change), posinf=0).max(axis=0).mean(axis=1))
        ledger.feed[place] = state.ledger.feed[place]

    size = np.where(kernel.active, kernel.size, 1).max(axis=0)
    usual = size * np.where(stepped, params.count_miss, params.usual_miss)
    block_miss = np.array([*map(_typical, np.transpose(changes), 1e-9 * size, usual)])
    unit_cost = np.array([_typical(np.abs(each), 0, 1) for each in cost.transpose(1, 0, 2)])
    values, mine = np.abs(solution.setup.values[inside]), blocks.mine[inside]
    at_stake = np.r_[(unit_cost * block_miss)[~kernel.hard], np.abs(earned)]
    block_value = float(values.mean()) or _typical(at_stake, 0, 1)
    mines = len(blocks.simulations)
    means = np.bincount(mine, values, mines) / np.bincount(mine, minlength=mines).clip(1)
    mine_weight = np.clip(means / block_value, 1, params.most_weight).round().astype(np.int64)
    movers = np.resize(mine_weight[blocks.route_mine], len(changes))[:, None]
    least = np.where(np.array(changes) > 1e-9 * size, movers, mine_weight.max()).min(axis=0)
    settings_of(ledger)[:] = settings_of(state.ledger)
    jumps = _jumps(kernel, ledger, problem.discount)
    block_shift = np.array([_typical(each, 1e-12, math.inf) for each in np.transpose(shifts)])
    kernel.misses(idle := kernel.new_ledger())
    is_fixed = np.abs(kernel.margins(idle)).max(axis=(0, 2)) <= block_shift
    kernel.misses(ledger)
    full = np.nan_to_num(np.abs(kernel.margins(ledger))).mean(axis=2).max(axis=0)
    width = np.where(is_fixed, full, np.abs(jumps) * np.nan_to_num(block_shift, posinf=0) / block_value)
    return Scales(
        block_value=block_value,
        block_tonnes=_typical(blocks.mass[inside, 0, 0], 0, 1),
        mine_weight=mine_weight,
        block_miss=block_miss,
        block_worth=block_value * least,
        cost=np.where(kernel.hard, block_value * least / block_miss, unit_cost),
        steady_weight=resources.params.cooling.steady_weight,
        ramp_slope=np.divide(1, width, np.zeros(len(width)), where=(width > 0) & (jumps != 0)),
        is_fixed=is_fixed,
        pays_if_true=jumps > 0,
    )


def _jumps(kernel: Kernel, ledger: Ledger, discount: Floats) -> Floats:
    """[step]: what it adds to a period's cash where it holds, in the period where that is most."""
    jumps = []
    for forced in np.eye(len(kernel.period.steps)):
        values = []
        for offset in 1.0, 0.0:
            kernel.set_ramps(ledger, 1e-300 * forced, offset)
            revalue(ledger)
            values.append(ledger.value.copy())
        gains = np.nan_to_num(np.subtract(*values) / np.fmax(discount, 1e-300), posinf=0, neginf=0)
        jumps.append(gains[np.abs(gains).argmax()])
    return np.array(jumps)


def _typical(values: Floats, above: float, otherwise: float) -> float:
    counted = values[(values > above) & np.isfinite(values)]
    return float(np.median(counted)) if len(counted) else otherwise
