"""Threads that anneal one plan at the same time, each in periods of its own.

Blocks that move within different runs of periods cannot break each other's rules or patches. Only the
stockpiles tie the runs together, and each thread sees the others' changes at the end of a round.
"""

from concurrent.futures import wait

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.optimize.calendar import calendars_for
from lodeplan.optimize.moves.frontier import survey
from lodeplan.optimize.moves.loop import MOVES, odds_of, try_moves
from lodeplan.optimize.moves.workspace import Conditions, new_workspace
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.state import adopt, new_state
from lodeplan.optimize.workload import Workload


class Threads:
    """Between rounds the first state, `lead`, holds the plan. It is the solution's own."""

    def __init__(self, solution: Solution, scales: Scales, workload: Workload, resources: Resources) -> None:
        problem, params, periods = solution.problem, resources.params, len(solution.problem.discount)
        self.problem, self.kernel, self.lead = problem, solution.kernel, solution.state
        self.scales, self.workload, self.pool, self.rng = scales, workload, resources.pool, resources.rng
        self.count = max(min(resources.threads, (workload.life + 1) // params.cooling.periods_per_thread), 1)
        self.states = [self.lead, *(new_state(problem, self.kernel) for _ in range(self.count - 1))]
        self.workspaces = [
            new_workspace(problem, state, scales.mine_weight, params.moves, self.rng) for state in self.states
        ]
        self.accepted = [np.zeros(len(MOVES), np.int64) for _ in self.states]  # by thread: [move]
        self.solution, self.params, self.rounds = solution, params.cooling, 0
        self.load = np.ones(periods + 1)  # [period + 1]: the frontier's size, last seen

    @property
    def frontier(self) -> float:
        """Its size for one thread."""
        return float(self.load.sum()) / self.count

    def round(
        self,
        conditions: Conditions,
        penalty_weights: Floats,
        moves: int = 2**62,
        seconds: float | None = None,
    ) -> int:
        """Try so many moves in all, or as many as fit in the seconds. Gives their number."""
        if self.rounds % self.params.rounds_per_look == 0:
            self.calendars = calendars_for(self.solution, self.params)
        calendar = self.calendars[self.rounds % 2]
        owner, halt = self._share_out(calendar.periods), np.zeros(1, bool)
        plan, given = self.lead.decisions.copy(), self.lead.ledger.given.copy()
        size = int(owner.max()) + 1

        def anneal(thread: int) -> int:
            state, work = self.states[thread], self.workspaces[thread]._replace(calendar=calendar)
            if thread:
                adopt(self.problem, state, plan)
                state.ledger.given[:] = given
            self.scales.set_penalties(
                self.kernel, state.ledger, penalty_weights, conditions.pass_through_cost
            )
            self.scales.set_ramps(self.kernel, state.ledger, conditions.ramp_weight, conditions.fixed_weight)
            work.owned[:] = owner == thread
            work.run_start[:] = np.maximum.accumulate(np.arange(len(owner)) * (owner != np.roll(owner, 1)))
            survey(self.problem, state, work)
            odds, own = odds_of(work, conditions, self.workload), -(-moves // size)
            return try_moves(self.problem, state, work, conditions, odds, self.accepted[thread], own, halt)[0]

        tasks = [self.pool.submit(anneal, thread) for thread in range(size)]
        try:
            wait(tasks, seconds)
        finally:
            halt[0] = True
        tried = sum(task.result() for task in tasks)
        self._merge(owner, calendar.later[:, 1:].min(axis=0))
        self.rounds += 1
        return tried

    def _share_out(self, open_periods: Integers) -> Integers:
        """Each period's thread: cut a ring of the periods at a random place, and then into equal work."""
        busy = int(np.count_nonzero(self.load > 1)) or len(self.load)
        threads = max(min(len(self.states), busy // 2), 1)
        order = np.roll(np.arange(len(self.load)), -self.rng.choice([*open_periods, -1]))
        reached = np.cumsum(self.load[order]) - self.load[order] / 2
        owner = np.empty(len(order), np.int64)
        parts: Integers = (reached * threads / self.load.sum()).astype(int)
        owner[order] = np.unique(parts, return_inverse=True)[1]
        return owner

    def _merge(self, owner: Integers, following: Integers) -> None:
        """`following` is the period on the far side of each boundary."""
        merged = self.lead.decisions.copy()
        block_owner, frontier = owner[merged.period], np.zeros(len(owner))
        for thread in range(owner.max() + 1):
            state, periods = self.states[thread], owner[:-1] == thread
            sizes = np.diff(self.workspaces[thread].frontier_start)
            np.add.at(frontier, np.r_[: len(sizes), following], np.tile(sizes / 2, 2))
            if thread:
                np.copyto(merged.period, state.decisions.period, where=block_owner == thread)
                np.copyto(merged.option, state.decisions.option, where=block_owner == thread)
                merged.policy[periods] = state.decisions.policy[periods]
                self.lead.ledger.given[periods] = state.ledger.given[periods]
        self.load = frontier + 1
        if owner.any():
            list(self.pool.map(lambda state: adopt(self.problem, state, merged), self.states))
