"""The first, hot part of the annealing, in turns with fitting the groups to the cut-offs that it finds."""

import numpy as np
from threadpoolctl import threadpool_limits

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import warm_start
from lodeplan.optimize.anneal import Annealer
from lodeplan.optimize.groups.clustering import assign_groups
from lodeplan.optimize.pace import pace_for
from lodeplan.optimize.prepare import Setup
from lodeplan.optimize.regroup import regroup
from lodeplan.optimize.rehearsal import in_fewer_scenarios
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.state import Decisions, State, new_state

STAGES, STAGE_SHARE = 4, 0.07  # each stage's share of the budget, or of one cooling if that is shorter
LEAST_PASSES = 2  # moves for each choice in a stage: with fewer, its prices say nothing yet
FITTING_SHARE = 0.015  # of the budget, after each stage
FITTING_STEP = 0.08e-3  # seconds for each group, roughly
FEWEST_STEPS, MOST_STEPS = 15, 100


def simmer(setup: Setup, first: Decisions, run: ActiveRun) -> tuple[Setup, State]:
    """Gives the setup with its new groups, and a state with the plan for them, perhaps in fewer scenarios."""
    budget, rng = run.budget, run.means.rng
    problem, kernel = in_fewer_scenarios(setup.problem, setup.kernel, rng)
    state, pace = new_state(problem, kernel, first), pace_for(problem, kernel, first)
    seconds = budget.length(pace.move / run.means.threads)
    steps = min(int(FITTING_SHARE * seconds / FITTING_STEP / max(len(problem.steered), 1)), MOST_STEPS)
    moves = seconds * run.means.threads / pace.move
    if steps < FEWEST_STEPS or STAGE_SHARE * moves < LEAST_PASSES * pace.choices:
        return setup, state

    def report() -> None:
        run.report_best("annealing", annealer.best.objective, lambda: setup.plan(annealer.best.decisions))

    scales = measure_scales(problem, kernel, state, setup.rough, rng)
    for _ in range(STAGES):
        annealer = Annealer(problem, kernel, state, scales, run.means, budget)
        prices = annealer.simmer(budget.used() + STAGE_SHARE * min(pace.cooling / moves, 1), report)
        if budget.exhausted():
            break
        setup, decisions = _regrouped(setup, state.decisions, prices, steps, run)
        problem, before = problem._replace(grouping=setup.problem.grouping), state
        state = new_state(problem, kernel, decisions)
        warm_start(before.ledger, state.ledger)
    return setup, state


def _regrouped(
    setup: Setup, decisions: Decisions, prices: Floats, steps: int, run: ActiveRun
) -> tuple[Setup, Decisions]:
    case, problem, groups, after = setup.case, setup.problem, dict(setup.groups), decisions.copy()

    def fit(material: int, rng: np.random.Generator) -> None:
        own = slice(*problem.grouping.first[material : material + 2])
        groups[material], after.policy[:, own] = regroup(setup, decisions, prices, material, steps, rng)

    with threadpool_limits(1):
        list(run.means.pool.map(fit, setup.groups, run.means.rng.spawn(len(groups))))
    grouping = assign_groups(case, case.optimization, problem.blocks, groups)
    return setup._replace(groups=groups, problem=problem._replace(grouping=grouping)), after
