"""Nested pits, and from them an order in which to mine the blocks."""

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.evaluate.blocks import Blocks
from lodeplan.evaluate.linear_model import LinearModel
from lodeplan.model.arcs import Arcs, Rules
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.start.closure import maximum_closure


@compiled
def block_values(blocks: Blocks, chosen: Integers, value: Floats, use: Floats) -> tuple[Floats, Floats]:
    """Mean value and use of each chosen block at its best option. Both tables: [material, option, mass]."""
    values, uses = np.zeros(len(chosen)), np.zeros(len(chosen))
    for at, block in enumerate(chosen):
        simulations = blocks.simulations[blocks.mine[block]]
        for simulation in range(simulations):
            material, best, best_use = blocks.material[block, simulation], -np.inf, 0.0
            for option in range(blocks.options[material]):
                worth = used = 0.0
                for mass in range(blocks.mass.shape[1]):
                    worth += value[material, option, mass] * blocks.mass[block, mass, simulation]
                    used += use[material, option, mass] * blocks.mass[block, mass, simulation]
                if worth > best and blocks.allowed[block, option]:
                    best, best_use = worth, used
            values[at] += best / simulations
            uses[at] += best_use / simulations
    return values, uses


def ultimate_pit(rules: Rules, values: Floats, periods: int) -> Flags:
    """The blocks that must be mined, and the others that pay when time and capacity are free."""
    pit = rules.latest < periods
    free = np.flatnonzero(~pit & (rules.earliest < periods))
    pit[free] = maximum_closure(rules.needs, free, values[free])
    return pit


def mining_order(
    blocks: Blocks,
    rules: Rules,
    linear: LinearModel,
    use: Floats,
    pit: Flags,
    resources: Resources,
    until: float = 1.0,
) -> Integers:
    """The pit's blocks, each after those that it needs: the most value for the least `use` first.

    Once `until` of the budget is used, no shell is split further.
    """
    periods, ordered = linear.capacity.shape[1], rules.order.astype(np.int64)
    params, budget = resources.params.first_plan, resources.budget
    due = ordered[rules.latest[ordered] < periods]
    order = [due[np.argsort(rules.latest[due], kind="stable")]]
    shells = [(ordered[pit[ordered] & (rules.latest[ordered] == periods)], 0.0)]
    period_size = len(shells[0][0]) / periods
    while shells:
        shell, price = shells.pop()
        if len(shell) <= max(period_size / params.batches_per_period, 1) or budget.exhausted(until):
            order.append(shell)
            continue
        # At the price on capacity at which a shell just breaks even, its better part is what still pays.
        for _ in range(3):
            values, uses = block_values(blocks, shell, linear.value - price * use, use)
            step = values.sum() / uses.sum() if uses.sum() > 0 else 0.0
            price += step
        values -= step * uses
        if len(shell) > period_size / params.shells_per_period:
            inner = maximum_closure(rules.needs, shell, values)
            if 0 < inner.sum() < len(shell):
                shells += [(shell[~inner], price), (shell[inner], price)]
                continue
        batch = int(max(period_size / params.batches_per_period, len(shell) / params.most_batches, 1))
        turn = _rank_cones(rules.needs, shell, values, uses, batch, params.cones_tried)
        order.append(shell[np.argsort(turn, kind="stable")])
    return np.concatenate(order)


@compiled
def _rank_cones(
    needs: Arcs, shell: Integers, values: Floats, uses: Floats, batch: int, cones: int
) -> Integers:
    """Split a shell that no price can: take the best of some cones, and again. Gives each block's turn."""
    position = np.full(len(needs.cell), -1)
    for at, block in enumerate(shell):
        position[block] = at
    turn, seen, cone = (
        np.full(len(shell), len(shell)),
        np.full(len(shell), -1),
        np.empty(len(shell), np.int64),
    )
    tips, ratios = np.empty(len(shell), np.int64), np.empty(cones)
    search = turns = 0
    while True:
        count = 0
        for at in range(len(shell)):
            if values[at] > 0 and turn[at] == len(shell):
                tips[count], count = at, count + 1
        if count == 0:
            return turn
        tried = min(count, cones)
        for at in range(tried):
            tips[at], search = tips[(2 * at + 1) * count // (2 * tried)], search + 1
            value = use = 0.0
            for member in cone[: _find_cone(needs, shell, position, turn, seen, cone, tips[at], search)]:
                value, use = value + values[member], use + uses[member]
            ratios[at] = value / max(use, 1e-30)
        taken = 0
        for _ in range(tried):
            best = 0
            for at in range(tried):
                best = at if ratios[at] > ratios[best] else best
            ratios[best], search = -np.inf, search + 1
            if taken < batch and turn[tips[best]] == len(shell):
                for member in cone[
                    : _find_cone(needs, shell, position, turn, seen, cone, tips[best], search)
                ]:
                    turn[member], taken = turns, taken + 1
                turns += 1


@inlined
def _find_cone(
    needs: Arcs,
    shell: Integers,
    position: Integers,
    turn: Integers,
    seen: Integers,
    cone: Integers,
    tip: int,
    search: int,
) -> int:
    """List in `cone` the tip and all that it needs of what has no turn yet. Gives their number."""
    cone[0], size, done = tip, 1, 0
    while done < size:
        block, done = shell[cone[done]], done + 1
        for arc in range(needs.first[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[arc]]
            at = position[other] if other >= 0 else -1
            if at >= 0 and seen[at] != search and turn[at] == len(shell):
                seen[at], cone[size], size = search, at, size + 1
    return size
