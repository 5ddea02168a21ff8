"""How a problem's time is shared between the kinds of work. It follows from sizes, never from the clock."""

from dataclasses import dataclass

import numpy as np

from lodeplan.optimize.calendar import calendars_for
from lodeplan.optimize.params import Params
from lodeplan.optimize.patches import patch_size
from lodeplan.optimize.solution import Solution


@dataclass(frozen=True)
class Workload:
    """Times are rough, and in seconds."""

    choices: float  # blocks that may move, and entries of the policy
    life: int  # periods, with one to spare
    policy_share: float  # of the moves
    least_move: float  # blocks: one, or a group's in one period if only the policy can change
    stream_share: float  # of the time, for the optimizer of the streams
    evaluation: float  # of all periods
    move: float
    has_width: bool
    patch: int  # blocks in the largest window of a mining width
    cooling: float  # the most moves that one cooling takes
    round: float


def workload_of(solution: Solution, params: Params) -> Workload:
    problem, kernel, costs, cooling = solution.problem, solution.kernel, params.costs, params.cooling
    periods, free = len(problem.discount), problem.rules.earliest < problem.rules.latest
    mined = solution.decisions.period < periods
    blocks = float(max((free & mined).sum(), free.sum() / 10, mined.sum() * problem.has_own_options))
    life = len(calendars_for(solution, cooling)[0].periods)
    bins = int(problem.grouping.ordered[problem.grouping.material[problem.free_groups]].sum())
    policies = (len(problem.free_groups) - bins + bins / params.groups.bins_per_choice) * life
    settings = len(kernel.period.streams) * periods * kernel.scenarios.count
    choices = max(blocks + policies, 1)
    policy_share = policies / max(policies + blocks / params.moves.policy_weight, 1)
    grouped = 0 if blocks else np.isin(problem.grouping.group[mined, 0], problem.free_groups).sum()
    evaluation = periods * (costs.period + costs.operation * kernel.operations * kernel.lanes)
    block_move = costs.move + costs.moved_mass * problem.blocks.mass.shape[1] * kernel.scenarios.count
    move = policy_share * costs.policy_move * evaluation * life / periods + (1 - policy_share) * block_move
    longest = choices * float(np.clip(cooling.passes_per_choice * choices, *cooling.longest_passes))
    overheads = costs.round * evaluation + costs.surveyed_block * len(free)
    usual_round = min(cooling.round_seconds, longest * move / cooling.least_rounds)
    stream_share = float(np.clip(settings / (settings + choices), *params.streams.time_share))
    return Workload(
        choices=choices,
        life=life,
        policy_share=policy_share,
        least_move=max(float(grouped) / max(policies, 1), 1),
        stream_share=stream_share if settings else 0.0,
        evaluation=evaluation,
        move=move,
        has_width=len(problem.benches.size) > 1,
        patch=max(patch_size(problem.benches), cooling.least_patch),
        cooling=longest,
        round=max(usual_round, cooling.round_overheads * overheads),
    )
