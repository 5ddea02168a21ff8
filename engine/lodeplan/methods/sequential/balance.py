"""Go back and forth between the benches and the cut-offs, with one fixed while the other is optimized."""

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.methods.sequential.pushbacks import Cuts
from lodeplan.model.keep import with_schedule
from lodeplan.model.rules.arcs import Rules
from lodeplan.optimize.hold import hold_nothing
from lodeplan.optimize.plans import check_sinking
from lodeplan.optimize.prepare import Setup
from lodeplan.optimize.run import Found, anneal
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.state import Decisions, make_problem


def optimize_cutoffs(setup: Setup, decisions: Decisions, run: ActiveRun) -> Found:
    """Optimize policy and streams, and move no block."""
    check_sinking(setup.case, decisions)
    case, free = with_schedule(setup.case, setup.plan(decisions)), setup.problem
    problem = make_problem(case, free.blocks, free.grouping, free.promising)
    fixed = setup._replace(case=case, problem=problem)
    return anneal(fixed, hold_nothing(problem, decisions), run, phase="cut-offs and stockpiling")


def balance_benches(setup: Setup, cuts: Cuts, is_pit: Flags, decisions: Decisions, run: ActiveRun) -> Found:
    """Under a fixed policy, optimize how much of its working bench each pushback mines in each period."""
    free = setup.problem
    rules = _on_working_benches(setup, cuts, is_pit, decisions.period, run.means.rng)
    problem = free._replace(rules=rules, steered=free.steered[:0])
    return anneal(setup, hold_nothing(problem, decisions), run, phase="balancing the benches")


def _on_working_benches(
    setup: Setup, cuts: Cuts, is_pit: Flags, period: Integers, rng: np.random.Generator
) -> Rules:
    """Bounds under which a block of a pit crosses the end of a period only if it is on a working bench."""
    rules, periods = setup.problem.rules, setup.case.complex.periods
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
    return rules._replace(
        earliest=np.maximum(earliest, rules.earliest), latest=np.minimum(latest, rules.latest)
    )
