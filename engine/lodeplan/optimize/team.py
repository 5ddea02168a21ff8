"""Threads that anneal one plan at the same time, each in periods of its own.

Blocks that move within different runs of periods cannot break each other's rules or patches. Only the
stockpiles tie the runs together, and each thread sees the others' changes at the end of a round.
"""

from concurrent.futures import wait

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.optimize.downstream import Means
from lodeplan.optimize.frontier import survey
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.state import Problem, State, adopt, new_state
from lodeplan.optimize.walk import walk
from lodeplan.optimize.walker import Climate, new_walker

LEAST_PERIODS = 3  # for each thread


class Team:
    """Between rounds the first state, `lead`, holds the plan."""

    def __init__(self, problem: Problem, kernel: Kernel, lead: State, scales: Scales, means: Means) -> None:
        self.problem, self.kernel, self.lead, self.scales = problem, kernel, lead, scales
        self.pool, self.rng = means.pool, means.rng
        size = max(min(means.threads, (len(problem.discount) + 1) // LEAST_PERIODS), 1)
        self.states = [lead, *(new_state(problem, kernel) for _ in range(size - 1))]
        self.walkers = [new_walker(problem, lead, scales.attention, self.rng) for _ in range(size)]
        self.rounds = 0
        self.work = np.ones(len(problem.discount) + 1)  # [period + 1]: the frontier's size, last seen

    def round(
        self,
        climate: Climate,
        firmness: Floats,
        moves: int = 2**62,
        seconds: float | None = None,
    ) -> int:
        """Try so many moves in all, or as many as fit in the seconds. Gives their number."""
        owner, halt = self._share_out(), np.zeros(1, bool)
        plan, given = self.lead.decisions.copy(), self.lead.ledger.given.copy()
        size = int(owner.max()) + 1

        def work(thread: int) -> int:
            state, walker = self.states[thread], self.walkers[thread]
            if thread:
                adopt(self.problem, state, plan)
                state.ledger.given[:] = given
            self.scales.set_firmness(self.kernel, state.ledger, firmness, climate.toll)
            walker.owned[:] = owner == thread
            walker.run_start[:] = np.maximum.accumulate(np.arange(len(owner)) * (owner != np.roll(owner, 1)))
            survey(self.problem, state, walker)
            return walk(self.problem, state, walker, climate, -(-moves // size), halt)[0]

        tasks = [self.pool.submit(work, thread) for thread in range(size)]
        try:
            wait(tasks, seconds)
        finally:
            halt[0] = True
        tried = sum(task.result() for task in tasks)
        self._merge(owner)
        self.rounds += 1
        return tried

    def _share_out(self) -> Integers:
        """Each period's thread: cut a ring of the periods at a random place, and then into equal work."""
        busy = int(np.count_nonzero(self.work > 1)) or len(self.work)
        threads = max(min(len(self.states), busy // 2), 1)
        order = np.roll(np.arange(len(self.work)), self.rng.integers(len(self.work)))
        reached = np.cumsum(self.work[order]) - self.work[order] / 2
        owner = np.empty(len(order), np.int64)
        parts: Integers = (reached * threads / self.work.sum()).astype(int)
        owner[order] = np.unique(parts, return_inverse=True)[1]
        return owner

    def _merge(self, owner: Integers) -> None:
        merged = self.lead.decisions.copy()
        block_owner, frontier = owner[merged.period], np.zeros(len(owner))
        for thread in range(owner.max() + 1):
            state, periods = self.states[thread], owner[:-1] == thread
            sizes = np.diff(self.walkers[thread].frontier_start)
            frontier += np.convolve(sizes, [0.5, 0.5])
            if thread:
                np.copyto(merged.period, state.decisions.period, where=block_owner == thread)
                np.copyto(merged.option, state.decisions.option, where=block_owner == thread)
                merged.policy[periods] = state.decisions.policy[periods]
                self.lead.ledger.given[periods] = state.ledger.given[periods]
        self.work = frontier + 1
        if owner.any():
            list(self.pool.map(lambda state: adopt(self.problem, state, merged), self.states))
