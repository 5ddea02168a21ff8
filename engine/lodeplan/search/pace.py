"""How a problem's time is shared between the kinds of work. It follows from sizes, never from the clock."""

from dataclasses import dataclass

import numpy as np

from lodeplan.evaluate.kernel import Kernel
from lodeplan.search.state import Decisions, Problem
from lodeplan.tune import tune

# Rough costs in seconds. Only their ratios matter much.
OPERATION, PERIOD, MOVE, MOVED_MASS, SURVEYED_BLOCK = 0.05e-9, 30e-9, 0.4e-6, 20e-9, 20e-9
EVALUATIONS_PER_STEP = 3.3  # of the gradient


@dataclass(frozen=True)
class Pace:
    choices: float  # blocks that may move, and entries of the policy
    policy_share: float  # of the moves
    downstream_share: float  # of the time
    evaluation: float  # the cost of valuing all periods
    move: float
    round: float  # long enough to outweigh its overheads

    @property
    def step(self) -> float:
        return EVALUATIONS_PER_STEP * self.evaluation


def pace_for(problem: Problem, kernel: Kernel, first: Decisions) -> Pace:
    periods, free = len(problem.discount), problem.rules.earliest < problem.rules.latest
    blocks = max(np.count_nonzero(free & (first.period < periods)), np.count_nonzero(free) / 10)
    blocks = max(blocks, np.count_nonzero(first.period < periods) * problem.has_own_options)
    policies = len(problem.steered) * periods
    settings = len(kernel.period.streams) * periods * kernel.scenarios.count
    choices, policy_share = max(blocks + policies, 1), policies / max(policies + tune("pol", 0.5) * blocks, 1)
    evaluation = periods * (PERIOD + OPERATION * kernel.operations * kernel.lanes)
    block_move = MOVE + MOVED_MASS * problem.blocks.mass.shape[1] * kernel.scenarios.count
    move = policy_share * 0.3 * evaluation + (1 - policy_share) * block_move
    overheads = 5 * evaluation + SURVEYED_BLOCK * len(free)
    return Pace(
        choices=choices,
        policy_share=policy_share,
        downstream_share=float(np.clip(settings / (settings + choices), 0.02, tune("dshare", 0.6))) if settings else 0.0,
        evaluation=evaluation,
        move=move,
        round=max(min(tune("round", 0.03), 500 * choices * move), 20 * overheads),
    )
