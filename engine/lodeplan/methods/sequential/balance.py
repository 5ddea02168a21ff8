"""Let a search choose how much of its working bench each pushback mines in each period, and no more."""

from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Flags
from lodeplan.methods.sequential.pushbacks import Cuts
from lodeplan.model.plan import Plan
from lodeplan.optimize.setup import Setup, schedule_in


def on_working_benches(
    setup: Setup, cuts: Cuts, is_pit: Flags, plan: Plan, rng: np.random.Generator
) -> Setup:
    """The policy is held. A pit's block crosses the end of a period only if it is on a working bench."""
    rules, periods, period = setup.problem.rules, setup.case.complex.periods, schedule_in(setup, plan)[0]
    crosses = np.tile(~is_pit[setup.problem.blocks.mine], (periods, 1))  # [the end of a period, block]
    cut = np.repeat(np.arange(len(cuts.mine)), np.diff(cuts.first))
    for mine, pushback in np.unique(np.c_[cuts.mine, cuts.pushback][is_pit[cuts.mine]], axis=0):
        own = (cuts.mine[cut] == mine) & (cuts.pushback[cut] == pushback)
        blocks, bench, opens = cuts.blocks[own], cuts.bench[cut[own]], cuts.earliest[cut[own]]
        for now in range(periods):
            mined = period[blocks] <= now
            reached, waiting = bench[mined].max(initial=-1), bench[~mined & (opens <= now)]
            # Between two benches, either may be the one.
            working = waiting.min() if len(waiting) else reached
            working = reached if 0 <= reached < working and rng.random() < 0.5 else working
            crosses[now, blocks[bench == working]] = True

    earliest, latest = period.astype(np.int32), period.astype(np.int32)
    for now in range(periods):
        latest += (latest == now) & crosses[now]
        earliest -= (earliest == periods - now) & crosses[periods - 1 - now]
    rules = rules._replace(
        earliest=np.maximum(earliest, rules.earliest), latest=np.minimum(latest, rules.latest)
    )
    return replace(setup, problem=setup.problem._replace(rules=rules)).holding_policy()
