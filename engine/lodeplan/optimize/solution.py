"""Between a `Plan`, which stages exchange, and the arrays that moves change."""

import math
from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.blocks import materials_of, mine_rows
from lodeplan.evaluate.compiled.kernel import warm_start
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.optimize.patches import NARROW
from lodeplan.optimize.setup import Setup, groups_in, schedule_in
from lodeplan.optimize.state import Decisions, adopt, new_state

ROUNDING = 1e-11  # of the objective


class Rank(NamedTuple):
    """The one order of plans. The higher the better."""

    hard: float  # 0 if the hard targets are met, and otherwise minus their misses
    value: float  # the objective, less the charge for blocks outside a patch
    objective: float

    def beats(self, other: "Rank") -> bool:
        """A tie stays with the earlier plan: the later may have picked up blocks that earn nothing."""
        margin = ROUNDING * abs(other.value) if math.isfinite(other.value) else 0
        return (self.hard, self.value) > (other.hard, other.value + margin)


LOWEST = Rank(-math.inf, -math.inf, -math.inf)


class Solution:
    """A plan as the search holds it. Without a plan, nothing is mined."""

    def __init__(self, setup: Setup, plan: Plan | None = None) -> None:
        self.setup = setup.with_groups(groups_in(setup.case, plan)) if plan else setup
        self.problem, self.kernel = self.setup.problem, setup.kernel
        self.state = new_state(self.problem, self.kernel)
        self.decisions, self.ledger = self.state.decisions, self.state.ledger
        self.whole: Solution | None = None  # if this one is in only some of its scenarios
        if plan:
            self.load(plan)

    def load(self, plan: Plan) -> None:
        """It must have these groups. What it leaves open stays as it is."""
        wanted, first = self.decisions.copy(), self.problem.grouping.first
        wanted.period[:], option = schedule_in(self.setup, plan)
        wanted.option[option >= 0] = option[option >= 0]
        for at, (mine, name, _) in enumerate(materials_of(self.setup.case)):
            if name in plan[mine].policy:
                wanted.policy[:, first[at] : first[at + 1]] = plan[mine].policy[name].T
        self.adopt(wanted)
        if plan.streams:
            self.kernel.set_streams(self.ledger, plan.streams)

    def adopt(self, decisions: Decisions) -> None:
        adopt(self.problem, self.state, decisions)

    def plan(self) -> Plan:
        """With streams for all the scenarios."""
        if self.whole:
            return self.in_all_scenarios().plan()
        case, groups, blocks = self.setup.case, self.setup.groups, self.problem.blocks
        now, first, mines = self.decisions, self.problem.grouping.first, {}
        period = np.where(now.period < case.complex.periods, now.period + 1, 0)
        destination = np.where(blocks.by_block[blocks.material[:, 0]], now.option, -1)
        for mine, rows in mine_rows(case):
            own = {name: at for at, (owner, name, _) in enumerate(materials_of(case)) if owner == mine}
            own = {name: at for name, at in own.items() if at in groups}
            mines[mine] = MinePlan(
                period=period[rows],
                destination=destination[rows],
                groups={name: groups[at] for name, at in own.items()},
                policy={name: now.policy[:, first[at] : first[at + 1]].T.copy() for name, at in own.items()},
            )
        return Plan(mines=mines, streams=self.kernel.streams(self.ledger))

    def rank(self) -> Rank:
        hard, objective = self.kernel.score(self.ledger).rank()
        narrow = int(self.state.patches.counts[NARROW])
        return Rank(hard, objective - self.setup.narrow_charge(narrow), objective)

    def moved_to(self, setup: Setup, decisions: Decisions | None = None) -> "Solution":
        """A copy with fewer scenarios or other groups, with much the same streams and multipliers."""
        other = Solution(setup)
        other.adopt(decisions or self.decisions)
        warm_start(self.ledger, other.ledger)
        other.whole = self.whole
        return other

    def in_fewer_scenarios(self, fewest: int, rng: np.random.Generator) -> "Solution":
        """Itself, unless half as many can stand for them all."""
        if (setup := self.setup.in_fewer_scenarios(fewest, rng)) is None:
            return self
        few = self.moved_to(setup)
        few.whole = self
        return few

    def in_all_scenarios(self) -> "Solution":
        if not self.whole:
            return self
        if self.whole.setup.groups != self.setup.groups:
            self.whole = Solution(self.whole.setup.with_groups(self.setup.groups))
        self.whole.adopt(self.decisions)
        warm_start(self.ledger, self.whole.ledger)
        return self.whole
