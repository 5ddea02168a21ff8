"""How a problem's time is shared between the kinds of work. It follows from sizes, never from the clock."""

from dataclasses import dataclass

import numpy as np

from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.optimize.state import Decisions, Problem

# Rough costs in seconds. Only their ratios matter much.
OPERATION, PERIOD, MOVE, MOVED_MASS, SURVEYED_BLOCK = 0.05e-9, 30e-9, 0.4e-6, 20e-9, 20e-9
ROUND = 0.03
EVALUATIONS_PER_STEP = 3.3  # of the gradient


@dataclass(frozen=True)
class Pace:
    choices: float  # blocks that may move, and entries of the policy
    policy_share: float  # of the moves
    downstream_share: float  # of the time
    evaluation: float  # the cost of valuing all periods
    move: float
    has_width: bool
    patch: float  # blocks in the largest window of a mining width, and at least four
    cooling: float  # the most moves that one cooling takes; more gain less than a fresh start
    round: float  # long enough to outweigh its overheads

    @property
    def step(self) -> float:
        return EVALUATIONS_PER_STEP * self.evaluation


def pace_for(problem: Problem, kernel: Kernel, first: Decisions) -> Pace:
    periods, free = len(problem.discount), problem.rules.earliest < problem.rules.latest
    mined = first.period < periods
    blocks = float(max((free & mined).sum(), free.sum() / 10, mined.sum() * problem.has_own_options))
    policies = len(problem.steered) * periods
    settings = len(kernel.period.streams) * periods * kernel.scenarios.count
    choices, policy_share = max(blocks + policies, 1), policies / max(policies + blocks / 2, 1)
    evaluation = periods * (PERIOD + OPERATION * kernel.operations * kernel.lanes)
    block_move = MOVE + MOVED_MASS * problem.blocks.mass.shape[1] * kernel.scenarios.count
    move = policy_share * 0.3 * evaluation + (1 - policy_share) * block_move
    cooling = choices * min(max(20 * choices, 200), 12_000)
    overheads = 5 * evaluation + SURVEYED_BLOCK * len(free)
    return Pace(
        choices=choices,
        policy_share=policy_share,
        downstream_share=float(np.clip(settings / (settings + choices), 0.02, 0.6)) if settings else 0.0,
        evaluation=evaluation,
        move=move,
        has_width=len(problem.benches.size) > 1,
        patch=float(problem.benches.shape[:, :2].prod(axis=1).max(initial=4)),
        cooling=cooling,
        round=max(min(ROUND, cooling * move / 100), 20 * overheads),
    )
