"""The steps of the sequential method, one after another."""

from typing import Any

import numpy as np

from lodeplan.errors import Fault, InputError
from lodeplan.existing.keep import with_schedule
from lodeplan.problem.case import Case
from lodeplan.search.hold import hold_nothing
from lodeplan.search.plans import check_sinking
from lodeplan.search.run import Found, Setup, anneal, prepare
from lodeplan.search.running import ActiveRun
from lodeplan.search.state import Decisions, make_problem
from lodeplan.studies.sequential.shells import nested_shells
from lodeplan.studies.sequential.trials import Planner, Trial

# Shares of the budget. The best finalist's cut-offs get what is left.
MOST_FOR_SHELLS, SCHEDULED, EACH_FINALIST = 0.4, 0.75, 0.04


def sequential(model: Case, run: ActiveRun) -> tuple[Found, dict[str, Any]]:
    """The best plan on this model of one scenario, and the choices that made it."""
    _check_applies(model)
    setup = prepare(model, run)
    run.report("nested shells", None)
    with run.part(MOST_FOR_SHELLS) as part, part.budget.running():
        shells = nested_shells(setup, part.budget)
    run.report("pushbacks and schedule", None)
    with run.budget.running():
        planner = Planner(setup, shells, run)
        finalists = planner.finalists(SCHEDULED)

    plans: list[tuple[Found, Trial]] = []
    for trial in finalists:
        if not (plans and run.budget.exhausted(1 - EACH_FINALIST)):
            with run.part(EACH_FINALIST) as part:
                plans.append((_cutoffs_on(setup, planner.decisions(trial.recipe, trial.cuts), part), trial))
    found, trial = max(plans, key=lambda each: each[0].rank)
    if not run.budget.exhausted():
        with run.part(1 - run.budget.used()) as part:
            found = max(found, _cutoffs_on(setup, found.state.decisions, part), key=lambda each: each.rank)
    return found, _choices(planner, trial, found)


def _check_applies(case: Case) -> None:
    mines = case.complex.mines
    if any(mine.slope and not mine.fixed_period for mine in mines.values()):
        return
    reasons = [
        f"{name} {'keeps the schedule in its `fixed_period`' if mine.fixed_period else 'has no `slope`'}"
        for name, mine in mines.items()
    ]
    why = "a MineLib instance has no benches" if case.minelib else ", and ".join(reasons)
    message = f"sequential designs pushbacks and schedules their benches, so it needs an open pit, but {why}."
    advice = "" if case.minelib else " The usual plan for this complex is that of the deterministic method."
    raise InputError(Fault("", message + advice, place="method"))


def _cutoffs_on(setup: Setup, decisions: Decisions, run: ActiveRun) -> Found:
    """Optimize policy and streams, and move no block."""
    check_sinking(setup.case, decisions)
    case, free = with_schedule(setup.case, setup.plan(decisions)), setup.problem
    problem = make_problem(case, free.blocks, free.grouping, free.promising)
    fixed = setup._replace(case=case, problem=problem)
    return anneal(fixed, hold_nothing(problem, decisions), run, phase="cut-offs and stockpiling")


def _choices(planner: Planner, trial: Trial, found: Found) -> dict[str, Any]:
    case, problem, (_, recipe, cuts) = planner.setup.case, planner.setup.problem, trial
    tonnes, period = problem.blocks.mass[:, 0, 0], found.state.decisions.period
    mined, sizes = period < case.complex.periods, np.diff(cuts.first)
    pushback = np.full(len(period), -1)
    pushback[cuts.blocks] = np.repeat(cuts.pushback, sizes)

    def describe(chosen: Any) -> dict[str, float]:
        first, last = int(period[chosen].min()) + 1, int(period[chosen].max()) + 1
        return {"tonnes": float(tonnes[chosen].sum()), "first_period": first, "last_period": last}

    pits = {}
    for mine in np.flatnonzero(planner.designer.is_pit):
        own = problem.blocks.mine == mine
        worked = np.unique(pushback[own & mined & (pushback >= 0)])
        pits[list(case.complex.mines)[mine]] = {
            "ultimate_pit_tonnes": float(tonnes[own & problem.promising].sum()),
            "mined_tonnes": float(tonnes[own & mined].sum()),
            "pushbacks": [describe(own & mined & (pushback == number)) for number in worked],
            "bench_leads": np.diff(np.cumsum(recipe.lead[mine])[worked]).round(1).tolist(),
        }
    return {
        "shells": planner.designer.shells[recipe.layout.shells].by,
        "schedules_tried": planner.tried,
        "objective_before_cutoffs": trial.rank[1] if np.isfinite(trial.rank[1]) else None,
        "pits": pits,
    }
