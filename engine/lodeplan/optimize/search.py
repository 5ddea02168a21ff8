"""Run a list of stages round one incumbent, from the beginning or from a checkpoint."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.plan import Plan
from lodeplan.optimize.ceiling.relaxation import Relaxation
from lodeplan.optimize.checkpoint import Checkpoint, read_checkpoint
from lodeplan.optimize.incumbent import Incumbent
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Rank, Solution
from lodeplan.optimize.trim import trim_end
from lodeplan.optimize.workload import workload_of


class Start(NamedTuple):
    """What a stage begins with. It finds its place from `began` and the budget, so it can be resumed."""

    plan: Plan | None = None
    cooled: float = 0.0  # the point at which a cooling of this plan should begin
    began: float = 0.0  # the share of the budget that was used then


# It offers plans to the incumbent, and gives the next stage its plan and `cooled`.
Stage = Callable[["Search", Start], Start]


class Search:
    def __init__(self, setup: Setup, resources: Resources) -> None:
        self.setup, self.resources, self.incumbent = setup, resources, Incumbent(setup)
        self.params, self.budget, self.rng = resources.params, resources.budget, resources.rng
        self.stage, self.start = "", Start()
        self.course: list[tuple[float, Rank]] = []  # after each cooling: the budget used, and the best rank
        self.starts: list[Rank] = []  # where unlike starts ended
        self.margins = np.zeros(len(setup.kernel.hard))  # of safety, by bound
        self.relaxation: Relaxation | None = None  # if a stage has begun one that gives a proved ceiling
        self.aside: Search | None = None  # the latest search within this one

    def run(self, stages: Sequence[Stage], plan: Plan | None = None, resume_at: Stage | None = None) -> None:
        """Only with `resume_at` are there checkpoints. One that names no stage here goes on with that."""
        names, start = [stage.__name__ for stage in stages], Start(plan, began=self.budget.used())
        if resume_at and (path := self.resources.checkpoints.resume_from):
            saved = read_checkpoint(self.setup.case, path)
            self.offer(Solution(self.setup, saved.best))
            if saved.margins:
                self.set_safety(np.array(saved.margins))
            self.incumbent.start, start = saved.start, Start(saved.current, saved.cooled, saved.began)
            stages = stages[names.index(saved.stage if saved.stage in names else resume_at.__name__) :]
        with self.budget.running():
            for stage in stages:
                self.stage, self.start = stage.__name__ if resume_at else "", start
                start = stage(self, start)._replace(began=self.budget.used())

    def run_aside(
        self, stages: Sequence[Stage], share: float, setup: Setup | None = None, plan: Plan | None = None
    ) -> Plan:
        """The best plan of those stages in that share of the budget. It is not offered."""
        self.aside = Search(setup or self.setup, self.resources.for_a_part(share))
        self.aside.run(stages, plan)
        self.budget.moves += self.aside.budget.moves
        return self.aside.incumbent.plan

    def set_safety(self, margins: Floats) -> None:
        """Plans rank differently from now on."""
        self.setup, self.margins, before = self.setup.with_safety(margins), margins, self.incumbent
        self.incumbent, self.course, self.starts = Incumbent(self.setup), [], []
        self.incumbent.offer(before.plan)
        self.incumbent.start = before.start

    def best(self) -> Solution:
        return Solution(self.setup, self.incumbent.plan)

    def share_for(self, solution: Solution, passes: float, seconds: float = 0.0, threads: int = 0) -> float:
        """Of the budget, for so many passes on all threads or on so many, and at least so many seconds."""
        workload, everyone = workload_of(solution, self.params), self.resources.threads
        length = passes * workload.choices * workload.move / (threads or everyone)
        return max(length, seconds) / self.budget.length(workload.move / everyone)

    def offer(self, solution: Solution) -> Plan:
        """Gives its plan, whether or not that is the best."""
        self.incumbent.offer(plan := solution.plan())
        self.resources.objective = self.incumbent.objective
        return plan

    def offer_trimmed(self, solution: Solution) -> Plan:
        """For what the search itself has made. It changes the solution."""
        if not solution.whole:
            trim_end(solution, self.params.stages)
        return self.offer(solution)

    def note_cooling(self) -> None:
        self.course.append((self.budget.used(), self.incumbent.rank))

    def report(self, phase: str, solution: Solution) -> None:
        """A stage calls this a few times a second, with the solution in hand."""
        if not solution.whole and self.incumbent.would_take(solution.rank()):
            self.offer_trimmed(solution)
        self.resources.report(phase)
        # A plan that misses a hard target is no better a start than none.
        if (on_offer := self.resources.checkpoints.on_offer) and self.stage and not self.incumbent.rank.hard:
            on_offer(partial(self._save, solution))

    def _save(self, solution: Solution, path: Path) -> None:
        best, (_, cooled, began) = self.incumbent, self.start
        saved = Checkpoint(
            best.plan, solution.plan(), self.stage, cooled, began, best.start, self.margins.tolist()
        )
        saved.write(self.setup.case, path)
