"""Let the usual moves choose which blocks of its working bench a phase mines in each period."""

from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.plan import Plan
from lodeplan.optimize.phases.design import new_fronts, phased_mines
from lodeplan.optimize.setup import Setup, schedule_in


def on_working_benches(setup: Setup, plan: Plan, rng: np.random.Generator) -> Setup:
    """A block of a phase may cross the end of a period only if it lies on one bench, so their order holds."""
    setup = setup.for_plan(plan)
    rules, periods, period = setup.problem.rules, setup.periods, schedule_in(setup, plan)[0]
    earliest, latest = rules.earliest.copy(), rules.latest.copy()
    for name in phased_mines(setup):
        rows, phase, fronts = dict(mine_rows(setup.case))[name], plan[name].phase, new_fronts(setup, name, 0)
        assert phase is not None
        low, high = period[rows].copy(), period[rows].copy()
        for number in np.unique(phase[phase > 0]):
            own = np.flatnonzero(phase == number)
            bench, first = np.unique(fronts.bench[rows][own], return_inverse=True)[1], low[own]
            last = high[own]
            working = _working(bench, first, fronts.most, rng)[: periods - fronts.whole]
            for end, chosen in enumerate(working):
                last += (last == end) & (bench == chosen)
            for end, chosen in reversed(list(enumerate(working))):
                first -= (first == end + 1) & (bench == chosen)
            low[own], high[own] = first, last
        earliest[rows], latest[rows] = np.maximum(earliest[rows], low), np.minimum(latest[rows], high)
    return replace(
        setup, problem=setup.problem._replace(rules=rules._replace(earliest=earliest, latest=latest))
    )


def _working(bench: Integers, period: Integers, most: Integers, rng: np.random.Generator) -> list[int]:
    """For the end of each period, one phase's bench, or -1. Between two benches, either may be the one."""
    worked = [set(np.unique(bench[period == when]).tolist()) for when in range(len(most))] + [set()]
    room, working = [*most, bench.max() + 1], list[int]()
    for end in range(len(most)):
        reached, waiting = bench[period <= end].max(initial=-1), bench[period > end].min(initial=len(bench))
        choices = [(reached, end + 1)] * bool(reached >= 0) + [(waiting, end)] * bool(waiting < len(bench))
        choices = [(own, when) for own, when in choices if len(worked[when] | {own}) <= room[when]]
        if reached == waiting:  # its blocks may go either way
            choices = choices if len(choices) == 2 else []
        for own, when in choices if reached == waiting else choices[rng.integers(max(len(choices), 1)) :][:1]:
            worked[when].add(own)
            working[end:] = [int(own)]
        working += [-1] * (end + 1 - len(working))
    return working
