"""Shadow prices: a quick estimate of a move's gain, which spares most moves an exact evaluation."""

import numpy as np

from lodeplan.compiled import hot, inlined
from lodeplan.evaluate.ledger import find_prices
from lodeplan.search.state import Problem, State, route_of
from lodeplan.search.walker import EPOCH, REMEMBERED, Walker


@hot
def update_shadow(problem: Problem, state: State, walker: Walker, rate: float) -> None:
    """Move the shadow prices part of the way to the objective's derivatives by the feed."""
    ledger, shadow, blocks = state.ledger, walker.shadow, problem.blocks
    find_prices(ledger, 0, ledger.feed.shape[2])
    periods, routes, simulations, masses = shadow.shape
    first_row, weight = ledger.carry.shape[1] - 1, rate / ledger.scenarios
    for period in range(periods):
        for route in range(routes):
            for simulation in range(simulations):
                for mass in range(masses):
                    shadow[period, route, simulation, mass] *= 1 - rate
            for lane in range(ledger.scenarios):
                simulation = blocks.pick[blocks.route_mine[route], lane]
                for mass in range(masses):
                    price = ledger.price[period, first_row + route * masses + mass, lane]
                    shadow[period, route, simulation, mass] += weight * price


@inlined
def block_worth(
    problem: Problem, state: State, walker: Walker, block: int, period: int, option: int
) -> float:
    blocks, periods = problem.blocks, len(problem.discount)
    if period == periods:
        return 0.0
    slot, tag = (
        (period + 2 * option) & (REMEMBERED - 1),
        (walker.counts[EPOCH] << 32) + (period << 16) + option,
    )
    if walker.worth_tag[block, slot] != tag:
        worth = 0.0
        for simulation in range(blocks.simulations[blocks.mine[block]]):
            group = np.uint32(problem.grouping.group[block, simulation] + option)
            route = np.uint32(route_of(problem, group, np.uint16(state.decisions.policy[period, group])))  # type: ignore[arg-type]
            part = 0.0
            for mass in range(blocks.mass.shape[2]):
                part += walker.shadow[period, route, simulation, mass] * blocks.mass[block, simulation, mass]
            worth += part
        walker.worth[block, slot], walker.worth_tag[block, slot] = worth, tag
    return float(walker.worth[block, slot])


@inlined
def group_worth(
    problem: Problem, state: State, walker: Walker, group: int, period: int, option: int
) -> float:
    route, worth = route_of(problem, group, option), 0.0
    for simulation in range(problem.blocks.simulations[problem.grouping.mine[group]]):
        for mass in range(state.group_mass.shape[3]):
            worth += (
                walker.shadow[period, route, simulation, mass]
                * state.group_mass[period, group, simulation, mass]
            )
    return worth
