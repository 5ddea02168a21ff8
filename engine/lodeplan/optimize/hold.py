"""From an earlier plan to the search's arrays, and holding its first periods as they are."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.evaluate.blocks import materials_of
from lodeplan.model.case import Case
from lodeplan.model.plan import Groups, Plan
from lodeplan.model.rules.arcs import Rules
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.groups.clustering import Grouping
from lodeplan.optimize.state import Decisions, Problem


class Hold(NamedTuple):
    """A problem in which the search cannot change what is held, and the first decisions in its terms."""

    problem: Problem
    first: Decisions
    policy: Flags  # [period, group of the free problem]: the entries that are held

    def released(self, decisions: Decisions) -> Decisions:
        """In the terms of the free problem."""
        own = slice(self.policy.shape[1])
        policy = np.where(self.policy, self.first.policy[:, own], decisions.policy[:, own])
        return decisions._replace(policy=policy)


def hold_nothing(problem: Problem, first: Decisions) -> Hold:
    return Hold(problem, first, np.zeros(first.policy.shape, bool))


def groups_in(case: Case, plan: Plan) -> dict[int, Groups]:
    """By material, for those that have a policy."""
    return {
        at: plan[mine].groups[name]
        for at, (mine, name, _) in enumerate(materials_of(case))
        if name in plan[mine].policy
    }


def decisions_in(case: Case, problem: Problem, plan: Plan, otherwise: Decisions) -> Decisions:
    """The plan's, and others where it has none. The problem must have the plan's groups."""
    decisions, first, given = otherwise.copy(), problem.grouping.first, _destinations(case, problem, plan)
    period = np.concatenate([plan[mine].period for mine in case.complex.mines])
    decisions.period[:] = np.where(period > 0, period - 1, case.complex.periods)
    decisions.option[given >= 0] = given[given >= 0]
    for at, (mine, name, _) in enumerate(materials_of(case)):
        if name in plan[mine].policy:
            decisions.policy[:, first[at] : first[at + 1]] = plan[mine].policy[name].T
    return decisions


def hold_periods(case: Case, problem: Problem, first: Decisions, plan: Plan, periods: int) -> Hold:
    """Hold the blocks of the first periods, and the policy and destinations that `plan` gives them."""
    if not periods:
        return hold_nothing(problem, first)
    held, blocks = first.period < periods, problem.blocks
    routed = held & (_destinations(case, problem, plan) >= 0)
    allowed = blocks.allowed.copy()
    allowed[routed] = np.arange(allowed.shape[1]) == first.option[routed, None]

    materials = list(groups_in(case, plan))
    policy = np.zeros(first.policy.shape, bool)
    policy[:periods] = np.isin(problem.grouping.material, materials)
    grouping, options = _unsteered(problem, first, held, materials)
    return Hold(
        problem._replace(
            rules=_pinned(problem.rules, first.period, periods, case.complex.periods),
            blocks=blocks._replace(allowed=allowed),
            grouping=grouping,
        ),
        first._replace(policy=np.hstack([first.policy, np.tile(options, (len(policy), 1))])),
        policy,
    )


def _destinations(case: Case, problem: Problem, plan: Plan) -> Integers:
    """[block]; -1 where the plan gives none, or the block has no destination of its own."""
    given = np.concatenate([plan[mine].destination for mine in case.complex.mines])
    return np.where(problem.blocks.by_block[problem.blocks.material[:, 0]], given, -1)


def _pinned(rules: Rules, period: Integers, held: int, periods: int) -> Rules:
    earliest = np.where(period < held, period, np.maximum(rules.earliest, held)).astype(np.int32)
    latest = np.where(period < held, period, rules.latest).astype(np.int32)
    raise_earliest(rules.needs, rules.order, earliest, periods, np.full(len(period), -1, np.int32))
    return rules._replace(earliest=earliest, latest=latest)


def _unsteered(
    problem: Problem, first: Decisions, held: Flags, materials: list[int]
) -> tuple[Grouping, Integers]:
    """Move the held blocks to extra groups, one for each destination, that no move steers.

    Gives each extra group's option too.
    """
    blocks, grouping = problem.blocks, problem.grouping
    extra = np.array([(at, to) for at in materials for to in range(blocks.options[at])], int).reshape(-1, 2)
    kind = np.promote_types(grouping.group.dtype, np.min_scalar_type(len(grouping.material) + len(extra)))
    group, start = grouping.group.astype(kind), len(grouping.material)
    for material in materials:
        block, simulation = np.nonzero((blocks.material == material) & held[:, None])
        group[block, simulation] = start + first.policy[first.period[block], group[block, simulation]]
        start += blocks.options[material]
    like = np.r_[np.arange(len(grouping.material)), grouping.first[extra[:, 0]]]
    wider = grouping._replace(group=group, material=grouping.material[like], mine=grouping.mine[like])
    return wider, extra[:, 1].astype(first.policy.dtype)
