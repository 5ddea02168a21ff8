"""The arrays, groups and kernel that a search works on, and restrictions of those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.blocks import Blocks, flatten, materials_of
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.linear_model import LinearModel
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.closure import rules_until, until
from lodeplan.model.keep import with_schedule
from lodeplan.model.plan import Groups, Plan, Purchases
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.model.scenarios import balanced
from lodeplan.optimize.bins import Bins
from lodeplan.optimize.grouping import Grouping, assign_groups
from lodeplan.optimize.patches import no_benches
from lodeplan.optimize.state import Problem, make_problem, with_policy

Assign = Callable[[tuple[tuple[int, Groups | Bins], ...]], Grouping]


@dataclass(frozen=True)
class Setup:
    case: Case
    kernel: Kernel
    linear: LinearModel
    values: Floats  # [block], in the linear model
    narrow_charge: Callable[[int], float]  # what so many blocks outside a patch take off a plan's rank
    groups: Mapping[int, Groups | Bins]  # by material
    problem: Problem
    assign: Assign
    held: int = 0  # first periods, whose purchases may not change
    is_validated: bool = False  # whether its plan will be judged on other simulations, which it does not hold

    @property
    def periods(self) -> int:
        return self.case.complex.periods

    @property
    def clusters(self) -> dict[int, Groups]:
        return {at: each for at, each in self.groups.items() if isinstance(each, Groups)}

    def for_plan(self, plan: Plan) -> "Setup":
        """With the plan's groups, purchases and last period, as far as it has them."""
        groups: dict[int, Groups | Bins] = {}
        for at, (mine, name, _) in enumerate(materials_of(self.case)):
            if name in plan[mine].policy:
                groups[at] = plan[mine].groups[name]
            elif name in plan[mine].cutoffs and isinstance(bins := self.groups.get(at), Bins):
                groups[at] = bins.with_edges(plan[mine].cutoffs[name].ravel())
        return self.with_groups(groups).committed(plan.purchases, plan.last_period)

    def committed(self, purchases: Purchases | None, last: int | None = None) -> "Setup":
        """With other purchases, or fewer periods. None keeps its own."""
        last, problem = min(last or self.periods, self.periods), self.problem
        if last == self.periods and (purchases is None or purchases is self.kernel.purchases):
            return self
        if last < self.periods:
            problem = problem._replace(
                rules=rules_until(problem.rules, self.periods, last), discount=problem.discount[:last]
            )
        purchases = purchases or self.kernel.purchases
        if purchases and any(len(each) > last for each in purchases.values()):
            purchases = {name: each[:last] for name, each in purchases.items()}
        kernel = self.kernel.committed(purchases, last)
        case, linear = until(self.case, last), self.linear.committed(kernel)
        return replace(self, case=case, kernel=kernel, linear=linear, problem=problem)

    def without_width(self) -> "Setup":
        """Far quicker to search, for choices that do not turn on the patches."""
        return replace(self, problem=self.problem._replace(benches=no_benches(self.case)))

    def with_safety(self, margins: Floats) -> "Setup":
        return replace(self, kernel=self.kernel.with_safety(margins))

    def with_groups(self, groups: Mapping[int, Groups | Bins]) -> "Setup":
        """Materials that are given none keep theirs."""
        if (groups := {**self.groups, **groups}) == self.groups:
            return self
        problem = with_policy(self.problem, self.assign(tuple(groups.items())), self.problem.held)
        return replace(self, groups=groups, problem=problem)

    def in_scenarios(self, scenarios: Scenarios) -> "Setup":
        """On other simulations, such as those of validation."""
        blocks = flatten(self.case, scenarios)
        kernel = Kernel(self.kernel.period, scenarios.until(self.periods), self.kernel.purchases)
        assign = group_assigner(self.case, scenarios, blocks)
        problem = make_problem(self.case, blocks, assign(tuple(self.groups.items())), self.problem.in_pit)
        return replace(self, kernel=kernel, problem=problem, assign=assign)

    def in_fewer_scenarios(self, fewest: int, rng: np.random.Generator) -> "Setup | None":
        """Scenario reduction. None unless half as many can stand for them all."""
        scenarios = self.kernel.scenarios
        count = max(fewest, *(len(np.unique(pick)) for pick in scenarios.picks.values()))
        return self.picking(balanced(scenarios, count, rng)) if scenarios.count >= 2 * count else None

    def picking(self, scenarios: Scenarios) -> "Setup":
        """In other scenarios that are made of its own simulations."""
        pick = np.array([scenarios.picks[mine] for mine in self.case.complex.mines], np.uint32)
        problem = self.problem._replace(blocks=self.problem.blocks._replace(pick=pick))
        kernel = Kernel(self.kernel.period, scenarios, self.kernel.purchases)
        return replace(self, kernel=kernel, problem=problem)

    def holding_schedule(self, plan: Plan) -> "Setup":
        """As `for_plan`, but no block can move, and no mining rule applies."""
        own = self.for_plan(plan)
        case, problem = with_schedule(own.case, plan), own.problem
        mined = case.rules.latest < case.complex.periods
        fixed = make_problem(case, problem.blocks, problem.grouping, mined)
        return replace(own, case=case, problem=with_policy(fixed, problem.grouping, problem.held))

    def holding_policy(self) -> "Setup":
        held = np.full_like(self.problem.held, self.case.complex.periods)
        return replace(self, problem=with_policy(self.problem, self.problem.grouping, held))

    def holding_periods(self, plan: Plan, count: int) -> "Setup":
        """The first periods keep their blocks, and the policy and destinations that the plan gives them."""
        problem, rules, periods = self.problem, self.problem.rules, self.case.complex.periods
        period, option = schedule_in(self, plan)
        held = period < count
        earliest = np.where(held, period, np.maximum(rules.earliest, count)).astype(np.int32)
        latest = np.where(held, period, rules.latest).astype(np.int32)
        raise_earliest(rules.needs, rules.order, earliest, periods, np.full(len(period), -1, np.int32))

        routed, allowed = held & (option >= 0), problem.blocks.allowed.copy()
        allowed[routed] = np.arange(allowed.shape[1]) == option[routed, None]
        problem = problem._replace(
            rules=rules._replace(earliest=earliest, latest=latest),
            blocks=problem.blocks._replace(allowed=allowed),
        )
        policy = np.zeros_like(problem.held)
        policy[with_policy_in(self.case, plan)] = count
        held_purchases = min(count, plan.last_period or count) if plan.purchases else 0
        return replace(self, problem=with_policy(problem, problem.grouping, policy), held=held_purchases)


def with_policy_in(case: Case, plan: Plan) -> list[int]:
    """The materials to which it gives groups or cut-offs."""
    owners = ((plan[mine], name) for mine, name, _ in materials_of(case))
    return [at for at, (own, name) in enumerate(owners) if name in own.policy or name in own.cutoffs]


def groups_in(case: Case, plan: Plan) -> dict[int, Groups]:
    """By material, for those that have a policy."""
    return {
        at: plan[mine].groups[name]
        for at, (mine, name, _) in enumerate(materials_of(case))
        if name in plan[mine].policy
    }


def schedule_in(setup: Setup, plan: Plan) -> tuple[Integers, Integers]:
    """Each block's period as `Decisions` counts it, and its own option: -1 if it has none."""
    blocks, mines = setup.problem.blocks, [plan[mine] for mine in setup.case.complex.mines]
    period = np.concatenate([mine.period for mine in mines])
    option = np.concatenate([mine.destination for mine in mines])
    when = np.where(period > 0, period - 1, setup.periods)
    if plan.last_period:  # an earlier closure may have cut off what must be mined
        when = np.minimum(when, setup.problem.rules.latest)
    return (
        when,
        np.where(blocks.by_block[blocks.material[:, 0]], option, -1),
    )


def with_stockpiling(setup: Setup) -> Floats:
    """The linear values by period, where what goes to a stockpile waits for the first good period."""
    value, good, discount = (
        setup.linear.by_period.copy(),
        np.flatnonzero(setup.linear.good),
        setup.problem.discount,
    )
    piles = np.array([to in setup.case.complex.stockpiles for _, to in setup.kernel.period.routes])
    piles = piles[setup.problem.blocks.route]
    for period in range(good[-1]):
        sold = good[good >= period][0]
        value[period, piles] = value[sold, piles] * discount[sold] / discount[period]
    return value


def group_assigner(case: Case, scenarios: Scenarios, blocks: Blocks) -> Assign:
    """It is slow, so it remembers the incumbent's groups and those of the plan in hand."""
    return lru_cache(2)(lambda groups: assign_groups(case, scenarios, blocks, dict(groups)))
