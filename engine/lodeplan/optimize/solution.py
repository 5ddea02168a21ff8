"""Between a `Plan`, which stages exchange, and the arrays that moves change."""

import math
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.evaluate.blocks import materials_of, mine_rows
from lodeplan.evaluate.compiled.kernel import warm_start
from lodeplan.model.plan import MinePlan, Plan, Purchases
from lodeplan.optimize.bins import Bins
from lodeplan.optimize.patches import NARROW
from lodeplan.optimize.setup import Setup, schedule_in
from lodeplan.optimize.state import Decisions, adopt, new_state

ROUNDING = 1e-11  # of the objective


class Rank(NamedTuple):
    """The one order of plans. The higher the better."""

    hard: float  # 0 if the hard targets are met, and otherwise minus their misses
    value: float  # the objective, less what safety margins expect and the charge for blocks outside a patch
    objective: float

    def beats(self, other: "Rank") -> bool:
        """A tie stays with the earlier plan: the later may have picked up blocks that earn nothing."""
        margin = ROUNDING * abs(other.value) if math.isfinite(other.value) else 0
        return (self.hard, self.value) > (other.hard, other.value + margin)


LOWEST = Rank(-math.inf, -math.inf, -math.inf)


class Solution:
    """A plan as the search holds it. Without a plan, nothing is mined."""

    def __init__(self, setup: Setup, plan: Plan | None = None) -> None:
        self.setup = setup.for_plan(plan) if plan else setup
        self.problem, self.kernel = self.setup.problem, self.setup.kernel
        self.state = new_state(self.problem, self.kernel)
        self.decisions, self.ledger = self.state.decisions, self.state.ledger
        self.whole: Solution | None = None  # if this one is in only some of its scenarios
        self.phases: dict[str, Integers] = {}  # by mine, as in `MinePlan`. No move changes them
        if plan:
            self.load(plan)

    def load(self, plan: Plan) -> None:
        """It must have these groups and periods. What it leaves open stays as it is."""
        wanted, first = self.decisions.copy(), self.problem.grouping.first
        wanted.period[:], option = schedule_in(self.setup, plan)
        wanted.option[option >= 0] = option[option >= 0]
        for at, (mine, name, _) in enumerate(materials_of(self.setup.case)):
            if name in plan[mine].policy:
                wanted.policy[:, first[at] : first[at + 1]] = plan[mine].policy[name].T
            elif name in plan[mine].cutoffs and isinstance(bins := self.setup.groups.get(at), Bins):
                wanted.policy[:, first[at] : first[at + 1]] = bins.policy(plan[mine].cutoffs[name])
        self.adopt(wanted)
        self.phases = {name: own.phase for name, own in plan.items() if own.phase is not None}
        if plan.streams:
            self.kernel.set_streams(self.ledger, plan.streams)

    def adopt(self, decisions: Decisions) -> None:
        adopt(self.problem, self.state, decisions)

    def take_multipliers(self, other: "Solution") -> None:
        """They take long to find. The other is in the same scenarios, but may last longer or shorter."""
        theirs = other.ledger.given[:, : self.ledger.bounds]
        self.ledger.given[:, : self.ledger.bounds] = theirs.take(range(self.setup.periods), 0, mode="clip")

    def buy(self, purchases: Purchases) -> None:
        self.setup = self.setup.committed(purchases)
        self.kernel = self.setup.kernel
        self.kernel.set_given(self.ledger, self.kernel.given_rows)

    def plan(self) -> Plan:
        """With streams for all the scenarios."""
        if self.whole:
            return self.in_all_scenarios().plan()
        case, groups, blocks = self.setup.case, self.setup.groups, self.problem.blocks
        now, first, mines = self.decisions, self.problem.grouping.first, {}
        period = np.where(now.period < case.complex.periods, now.period + 1, 0)
        destination = np.where(blocks.by_block[blocks.material[:, 0]], now.option, -1)
        for mine, rows in mine_rows(case):
            clusters, policy, cutoffs = {}, {}, {}
            for at, (owner, name, rule) in enumerate(materials_of(case)):
                if owner != mine or at not in groups:
                    continue
                own, chosen = groups[at], now.policy[:, first[at] : first[at + 1]]
                if isinstance(own, Bins):
                    cutoffs[name] = own.cutoffs(chosen, len(rule.to))
                else:
                    clusters[name], policy[name] = own, chosen.T.copy()
            mines[mine] = MinePlan(
                period=period[rows],
                destination=destination[rows],
                groups=clusters,
                policy=policy,
                cutoffs=cutoffs,
                phase=self._phases(mine, period[rows]),
            )
        return Plan(
            mines=mines,
            streams=self.kernel.streams(self.ledger),
            purchases=self.kernel.purchases,
            last_period=None if case.complex.closure is None else case.complex.periods,
        )

    def _phases(self, mine: str, period: Integers) -> Integers | None:
        """Where nothing is mined, nothing is designed."""
        phase, rule = self.phases.get(mine), self.setup.case.complex.mines[mine].phases
        return phase * period.any() if phase is not None and rule and rule.count else phase

    def rank(self) -> Rank:
        score, narrow = self.kernel.score(self.ledger), int(self.state.patches.counts[NARROW])
        hard, expected = score.rank()
        return Rank(
            hard, expected - self.setup.narrow_charge(narrow), score.complex.objective(score.objective)
        )

    def moved_to(self, setup: Setup, decisions: Decisions | None = None) -> "Solution":
        """A copy with fewer scenarios or other groups, with much the same streams and multipliers."""
        other = Solution(setup)
        other.adopt(decisions or self.decisions)
        warm_start(self.ledger, other.ledger)
        other.whole, other.phases = self.whole, self.phases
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
        self.whole.phases = self.phases
        warm_start(self.ledger, self.whole.ledger)
        return self.whole
