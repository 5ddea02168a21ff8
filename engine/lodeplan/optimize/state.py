"""A plan as the search holds it, with the sums that let it be changed a little at a time."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers, Unsigned
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.blocks import Blocks
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.compiled.ledger import Ledger
from lodeplan.model.arcs import Rules
from lodeplan.model.case import Case
from lodeplan.optimize.bins import put_in_order
from lodeplan.optimize.grouping import Grouping
from lodeplan.optimize.patches import Benches, Patches, lay_out_benches, new_patches, recount

DUST = 1e-9  # of what was just taken away: a remainder below this is rounding, and must not count as feed


class Problem(NamedTuple):
    blocks: Blocks
    grouping: Grouping
    rules: Rules
    benches: Benches
    discount: Floats  # [period]
    free_groups: Integers  # the groups for which the policy has a choice
    held: Integers  # [material]: the number of first periods in which its policy may not change
    in_pit: Flags  # [block]: in the ultimate pit of the linear model
    has_own_options: bool  # whether any block has a choice of its own
    next_in_column: Integers  # [block]: a ring through each column that `rules` counts


def make_problem(case: Case, blocks: Blocks, grouping: Grouping, pit: Flags) -> Problem:
    choice, column = blocks.options > 1, case.rules.column
    ring = np.arange(len(column), dtype=np.int32)
    counted = np.flatnonzero(column >= 0)
    counted = counted[np.argsort(column[counted], kind="stable")]
    for members in np.split(counted, np.flatnonzero(np.diff(column[counted])) + 1):
        ring[members] = np.roll(members, 1)
    held = np.zeros(len(choice), np.int64)
    problem = Problem(
        blocks,
        grouping,
        case.rules,
        lay_out_benches(
            case, {name: deposit.patch for name, deposit in case.deposits.items() if deposit.patch != (1, 1)}
        ),
        discount=np.array(case.complex.discount(case.complex.discount_rate)),
        free_groups=held,
        held=held,
        in_pit=pit,
        has_own_options=bool((choice & blocks.by_block).any()),
        next_in_column=ring,
    )
    return with_policy(problem, grouping, held)


def with_policy(problem: Problem, grouping: Grouping, held: Integers) -> Problem:
    free = (problem.blocks.options > 1) & ~problem.blocks.by_block & (held < len(problem.discount))
    return problem._replace(grouping=grouping, held=held, free_groups=np.flatnonzero(free[grouping.material]))


def as_cutoffs(problem: Problem, policy: Integers) -> Integers:
    """Changes a policy in place, so that each material with cut-offs keeps their order and its ranges."""
    grouping = problem.grouping
    for material in np.flatnonzero(grouping.ordered):
        put_in_order(
            policy, int(grouping.first[material]), int(grouping.first[material + 1]), grouping.allowed
        )
    return policy


class Decisions(NamedTuple):
    period: Integers  # [block], from 0; the number of periods means not mined
    option: Integers  # [block]; 0 unless its material has `groups: blocks`
    policy: Integers  # [period, group]: an option

    def copy(self) -> "Decisions":
        return Decisions(self.period.copy(), self.option.copy(), self.policy.copy())


class State(NamedTuple):
    decisions: Decisions
    group_mass: Floats  # [period, group, mass, simulation]
    sent: Unsigned  # [period, group]: the first row of feed on the route that the policy chooses
    rows: Unsigned  # [lane]: scratch
    ledger: Ledger
    patches: Patches


def new_state(problem: Problem, kernel: Kernel) -> State:
    """With nothing mined."""
    blocks, grouping, periods = problem.blocks, problem.grouping, len(problem.discount)
    own_option = np.arange(len(grouping.material)) - grouping.first[grouping.material]
    policy = np.tile(own_option * blocks.by_block[grouping.material], (periods, 1)).astype(np.int16)
    as_cutoffs(problem, policy)
    option = blocks.allowed.argmax(axis=1).astype(np.int16)
    return State(
        Decisions(np.full(len(blocks.mine), periods, np.int16), option, policy),
        np.zeros((*policy.shape, *blocks.mass.shape[1:])),
        (blocks.route[grouping.material, policy] * blocks.mass.shape[1]).astype(np.uint32),
        np.zeros(max(kernel.lanes, blocks.mass.shape[2]) + 32, np.uint32),
        kernel.new_ledger(),
        new_patches(problem.benches, blocks.mine, periods),
    )


@inlined
def _plus(held: float, amount: float) -> float:
    total = held + amount
    return total if abs(total) > DUST * abs(amount) else 0.0


@inlined
def first_row(problem: Problem, group: int, option: int) -> int:
    """Of feed, on the route that a group's option takes."""
    return int(problem.blocks.route[problem.grouping.material[group], option] * problem.blocks.mass.shape[1])


@inlined
def add_to_feed(problem: Problem, state: State, block: int, period: int, option: int, sign: float) -> None:
    """Add a block to a period's feed, or with sign -1 take it out."""
    if period < len(problem.discount):
        pick, groups = problem.blocks.pick[problem.blocks.mine[block]], problem.grouping.group[block]
        sent, rows = state.sent[period, option:], state.rows
        for lane in range(len(pick)):
            rows[lane] = sent[groups[pick[lane]]]
        for mass in range(problem.blocks.mass.shape[1]):
            amounts, feed = problem.blocks.mass[block, mass], state.ledger.feed[period, mass:]
            for lane in range(len(pick)):
                feed[rows[lane], lane] = _plus(feed[rows[lane], lane], sign * amounts[pick[lane]])


@inlined
def add_to_groups(problem: Problem, state: State, block: int, period: int, option: int, sign: float) -> None:
    """Add a block to its groups' mass in a period, or with sign -1 take it out."""
    if period < len(problem.discount):
        groups, held = problem.grouping.group[block], state.group_mass[period, option:]
        for mass in range(held.shape[1]):
            amounts = problem.blocks.mass[block, mass]
            for simulation in range(problem.blocks.simulations[problem.blocks.mine[block]]):
                place = groups[simulation], mass, simulation
                held[place] = _plus(held[place], sign * amounts[simulation])


@inlined
def redirect(problem: Problem, state: State, group: int, period: int, option: int) -> None:
    pick, feed = problem.blocks.pick[problem.grouping.mine[group]], state.ledger.feed[period]
    old, new = int(state.sent[period, group]), first_row(problem, group, option)
    for mass in range(state.group_mass.shape[2]):
        amounts, source, target = state.group_mass[period, group, mass], feed[old + mass], feed[new + mass]
        for lane in range(len(pick)):
            source[lane] = _plus(source[lane], -amounts[pick[lane]])
            target[lane] += amounts[pick[lane]]
    state.decisions.policy[period, group], state.sent[period, group] = option, new


@hot
def adopt(problem: Problem, state: State, wanted: Decisions) -> None:
    """Change the state to these decisions, at a cost that follows the difference. It is left unvalued."""
    now, periods = state.decisions, len(problem.discount)
    for period in range(periods):
        for group in range(now.policy.shape[1]):
            if now.policy[period, group] != wanted.policy[period, group]:
                redirect(problem, state, group, period, wanted.policy[period, group])
    for block in range(len(now.period)):
        old, new = now.period[block], wanted.period[block]
        if old != new or now.option[block] != wanted.option[block]:
            for period, option, sign in ((old, now.option[block], -1.0), (new, wanted.option[block], 1.0)):
                add_to_feed(problem, state, block, period, option, sign)
                add_to_groups(problem, state, block, period, option, sign)
            recount(problem.benches, state.patches, problem.blocks.mine[block], block, old, new, periods)
            now.period[block], now.option[block] = new, wanted.option[block]
