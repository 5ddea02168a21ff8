"""The best plan of a run. It alone feeds progress, checkpoints, a stop and the result."""

from lodeplan.model.plan import Plan
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import LOWEST, Rank, Solution


class Incumbent:
    """It values every offer itself, on all the scenarios, so its rank never falls."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._judge = setup, Solution(setup)
        self._plan: Plan | None = None
        self.rank = LOWEST
        self.start: Rank | None = None  # of the plan that the run was asked to improve on

    @property
    def plan(self) -> Plan:
        assert self._plan is not None, "no stage has offered a plan"
        return self._plan

    @property
    def objective(self) -> float | None:
        """None until a plan meets the hard targets."""
        return None if self.rank.hard else self.rank.objective

    def offer(self, plan: Plan) -> None:
        before = self._judge.setup
        setup = (
            before if before.periods == (plan.last_period or self._setup.periods) else self._setup
        ).for_plan(plan)
        if setup.groups != before.groups or setup.periods != before.periods:
            self._judge = Solution(setup)
        elif plan.purchases:
            self._judge.buy(plan.purchases)
        self._judge.load(plan)
        if self.would_take(rank := self._judge.rank()):
            self._plan, self.rank = plan, rank

    def would_take(self, rank: Rank) -> bool:
        """A plan with wider benches may earn less than the one before, but never less than the start."""
        if self.start and not self.start.hard and rank.objective < self.start.objective:
            return False
        return self._plan is None or rank.beats(self.rank)
