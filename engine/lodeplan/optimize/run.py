"""One run's search, from the blocks to the best plan."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import Kernel, settings_of, warm_start
from lodeplan.evaluate.compiled.ledger import Ledger
from lodeplan.io.minelib.instance import block_profits
from lodeplan.model.case import Case
from lodeplan.model.plan import Groups, MinePlan, Plan
from lodeplan.optimize.anneal import Annealer
from lodeplan.optimize.closure import maximum_closure
from lodeplan.optimize.first_plan import first_plan
from lodeplan.optimize.hold import Hold, hold_nothing
from lodeplan.optimize.plans import check_sinking
from lodeplan.optimize.prepare import Setup, prepare
from lodeplan.optimize.race import race
from lodeplan.optimize.rehearsal import rehearse
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.scales import Scales, measure_scales
from lodeplan.optimize.simmer import simmer
from lodeplan.optimize.state import Decisions, Problem, State, new_state


class Found(NamedTuple):
    """The best plan, and what a study needs to go on from it."""

    plan: Plan
    groups: dict[int, Groups]
    problem: Problem
    kernel: Kernel
    state: State
    scales: Scales

    @property
    def rank(self) -> tuple[float, float]:
        """The higher the better: first by hard targets, then by the objective."""
        return self.kernel.score(self.state.ledger).rank()


def search(case: Case, run: ActiveRun) -> Found:
    setup = prepare(case, run)
    first, cooled = first_decisions(setup, run), 0.0
    with run.budget.running():
        if setup.groups:
            setup, state = simmer(setup, first, run)
        else:
            state, cooled = race(setup, first, run)
    return anneal(setup, hold_nothing(setup.problem, state.decisions), run, cooled, warm=state.ledger)


def best_pit(case: Case, run: ActiveRun) -> Plan:
    """With one period and no limits, as in MineLib's UPIT, the ultimate pit is the optimum."""
    run.report("ultimate pit", None)
    pit, free = np.zeros(len(case.rules.order), np.int16), np.flatnonzero(case.rules.earliest < 1)
    pit[free] = maximum_closure(case.rules.needs, free, block_profits(case)[free])
    (mine,) = case.complex.mines
    return Plan(mines={mine: MinePlan(period=pit, destination=np.zeros_like(pit), groups={}, policy={})})


def first_decisions(setup: Setup, run: ActiveRun) -> Decisions:
    run.report("first plan", None)
    with run.budget.running():
        decisions = first_plan(setup.problem, setup.kernel, setup.rough, run.budget, run.means.rng)
        check_sinking(setup.case, decisions)
    return decisions


def anneal(
    setup: Setup,
    hold: Hold,
    run: ActiveRun,
    cooled: float = 0.0,
    phase: str = "annealing",
    warm: Ledger | None = None,
) -> Found:
    """Improve the first decisions with the rest of the budget. The more `cooled`, the more lasts.

    `warm` has the streams and multipliers to begin with.
    """
    kernel, budget, means = setup.kernel, run.budget, run.means
    with budget.running():
        state = new_state(hold.problem, kernel, hold.first)
        scales = measure_scales(hold.problem, kernel, state, setup.rough, means.rng)
        if warm:
            warm_start(warm, state.ledger)
        annealer = Annealer(hold.problem, kernel, state, scales, means, budget)

        def report_best() -> None:
            best = annealer.best
            run.report_best(phase, best.objective, lambda: setup.plan(hold.released(best.decisions)))

        cooled = cooled or rehearse(hold.problem, kernel, state, scales, means, budget, report_best)
        annealer.run(cooled, 1.0, report_best)
    return _found(setup, hold.released(state.decisions), scales, settings_of(state.ledger))


def _found(setup: Setup, decisions: Decisions, scales: Scales, settings: Floats) -> Found:
    # Sums that have been added to and taken from millions of times are made afresh.
    state = new_state(setup.problem, setup.kernel, decisions)
    settings_of(state.ledger)[:] = settings
    return Found(setup.plan(decisions), setup.groups, setup.problem, setup.kernel, state, scales)
