"""Shadow prices: a quick estimate of a move's gain, which spares most moves an exact evaluation."""

from lodeplan.base.compiled import inlined
from lodeplan.evaluate.compiled.ledger import find_prices
from lodeplan.optimize.moves.workspace import EPOCH, REMEMBERED, Workspace
from lodeplan.optimize.state import Problem, State, first_row

NOT_SUBNORMAL = 1e-100  # a price that decays for ever would become slow to multiply


@inlined
def update_shadow(problem: Problem, state: State, work: Workspace, rate: float) -> None:
    """Move the shadow prices part of the way to the objective's derivatives by the feed."""
    ledger, shadow, blocks = state.ledger, work.shadow, problem.blocks
    find_prices(ledger, 0, ledger.feed.shape[2])
    feed_row, weight = ledger.carry.shape[1] - 1, rate / ledger.scenarios
    for period in range(len(shadow)):
        for row in range(shadow.shape[1] if work.owned[period] else 0):
            pick = blocks.pick[blocks.route_mine[row // blocks.mass.shape[1]]]
            recent, prices = shadow[period, row], ledger.price[period, feed_row + row]
            for simulation in range(len(recent)):
                recent[simulation] = recent[simulation] * (1 - rate) + NOT_SUBNORMAL
            for lane in range(len(pick)):
                recent[pick[lane]] += weight * prices[lane]
            for place, added in enumerate(ledger.tail):
                recent[pick[ledger.ranking[place]]] += rate * added * prices[ledger.ranking[place]]


@inlined
def block_worth(
    problem: Problem, state: State, work: Workspace, block: int, period: int, option: int
) -> float:
    if period == len(problem.discount):
        return 0.0
    memory, slot = work.worth[block], (period + 2 * option) & (REMEMBERED - 1)
    tag = float((work.counts[EPOCH] << 24) + (period << 12) + option)
    if memory[slot, 0] != tag:
        groups, sent, rows = problem.grouping.group[block], state.sent[period, option:], state.rows
        simulations, worth = problem.blocks.simulations[problem.blocks.mine[block]], 0.0
        for simulation in range(simulations):
            rows[simulation] = sent[groups[simulation]]
        for mass in range(problem.blocks.mass.shape[1]):
            amounts, prices, part = problem.blocks.mass[block, mass], work.shadow[period, mass:], 0.0
            for simulation in range(simulations):
                part += prices[rows[simulation], simulation] * amounts[simulation]
            worth += part
        memory[slot, 0], memory[slot, 1] = tag, worth
    return float(memory[slot, 1])


@inlined
def group_gain(
    problem: Problem, state: State, work: Workspace, group: int, period: int, option: int
) -> float:
    """From sending a group to another option."""
    old, new, gain = int(state.sent[period, group]), first_row(problem, group, option), 0.0
    for mass in range(state.group_mass.shape[2]):
        amounts = state.group_mass[period, group, mass]
        before, after = work.shadow[period, old + mass], work.shadow[period, new + mass]
        for simulation in range(len(amounts)):
            gain += (after[simulation] - before[simulation]) * amounts[simulation]
    return gain
