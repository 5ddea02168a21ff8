"""The steps of the sequential method, one after another."""

from typing import Any

import numpy as np

from lodeplan.base.arrays import Flags
from lodeplan.base.errors import Fault, InputError
from lodeplan.methods.sequential.balance import balance_benches, optimize_cutoffs
from lodeplan.methods.sequential.shells import nested_shells
from lodeplan.methods.sequential.trials import Planner, Trial
from lodeplan.model.case import Case
from lodeplan.optimize.prepare import prepare
from lodeplan.optimize.run import Found
from lodeplan.optimize.running import ActiveRun

# Shares of the budget: by when each step is over, and what one turn at benches or cut-offs takes.
SHELLS, SCHEDULED, CHOSEN = 0.3, 0.8, 0.9
BENCHES, CUTOFFS = 0.03, 0.01


def sequential(model: Case, run: ActiveRun) -> tuple[Found, dict[str, Any]]:
    """The best plan on this model of one scenario, and the choices that made it."""
    _check_applies(model)
    setup = prepare(model, run)
    run.report("nested shells", None)
    with run.part(SHELLS) as part, part.budget.running():
        shells = nested_shells(setup, part.budget)
    run.report("pushbacks and schedule", None)
    with run.budget.running():
        planner = Planner(setup, shells, run)
        finalists = planner.finalists(SCHEDULED)

    plans: list[tuple[Found, Trial]] = []
    for trial in finalists:
        if not (plans and run.budget.exhausted(CHOSEN)):
            with run.part(CUTOFFS) as part:
                found = optimize_cutoffs(setup, planner.decisions(trial.recipe, trial.cuts), part)
            plans.append((_rework(planner, trial, found, run), trial))
    found, trial = max(plans, key=lambda each: each[0].rank)
    while not run.budget.exhausted():
        found = _rework(planner, trial, found, run)
    return found, _choices(planner, trial, found)


def _rework(planner: Planner, trial: Trial, found: Found, run: ActiveRun) -> Found:
    """Balance the benches at the latest cut-offs, and then optimize the cut-offs on that schedule."""
    left = min((1 - run.budget.used()) / (BENCHES + CUTOFFS), 1)
    if run.budget.exhausted():
        return found
    setup, is_pit = planner.setup, planner.designer.is_pit
    with run.part(left * BENCHES) as part:
        balanced = balance_benches(setup, trial.cuts, is_pit, found.state.decisions, part)
    with run.part(left * CUTOFFS) as part:
        again = optimize_cutoffs(setup, balanced.state.decisions, part)
    return max(found, balanced, again, key=lambda each: each.rank)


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


def _choices(planner: Planner, trial: Trial, found: Found) -> dict[str, Any]:
    case, problem, cuts = planner.setup.case, planner.setup.problem, trial.cuts
    tonnes, period = problem.blocks.mass[:, 0, 0], found.state.decisions.period
    mined, sizes = period < case.complex.periods, np.diff(cuts.first)
    pushback = np.full(len(period), -1)
    pushback[cuts.blocks] = np.repeat(cuts.pushback, sizes)

    def describe(chosen: Flags) -> dict[str, float]:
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
        }
    return {
        "shells": planner.designer.shells[trial.recipe.layout.shells].by,
        "schedules_tried": planner.tried,
        "pits": pits,
    }
