"""Safety margins on soft targets, so that a plan holds on simulations that it has not seen.

A search can make a few simulations agree, and then run them all at a limit. Others scatter about that limit,
and pay for it. Cross-validation measures how much, and the search then pays for that scatter in advance.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import settings_of, typical_settings
from lodeplan.model.scenarios import balanced, fold_of
from lodeplan.optimize.anneal.side_by_side import Entrant, cool_entrant, side_by_side
from lodeplan.optimize.params import SafetyParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.streams.optimizers import optimize_streams

PHASE = "cross-validating"


class Fold(NamedTuple):
    planned: Solution  # on most of the simulations, and ready for margins
    unseen: Floats  # [bound]: its mean penalty on the others


def cross_validate(search: Search, start: Start) -> Start:
    """Only for a plan that will be validated. Any other is judged by the objective that the search sees."""
    params, setup = search.params.safety, search.setup
    simulations = setup.problem.blocks.simulations
    has_few = ((params.folds <= simulations) & (simulations <= params.few_simulations)).any()
    if not setup.is_validated or setup.kernel.hard.all() or not has_few:
        return start
    solution = Solution(setup, start.plan)
    few = solution.in_fewer_scenarios(search.params.stages.few_scenarios, search.rng)
    least, usual = (search.share_for(few, n, params.seconds, 1) for n in (params.least_passes, params.passes))
    if least > params.share or search.budget.exhausted():
        return start
    report = partial(search.report, PHASE, search.best())
    report()
    tasks = [partial(_try_fold, solution, fold) for fold in range(params.tried)]
    folds = side_by_side(tasks, search.resources, min(usual, params.share), report)
    if not search.budget.stop.is_set() and (margins := _margins(folds, params)).any():
        search.set_safety(margins)
    return start


def without_margins(search: Search) -> Solution:
    """The best plan, with streams for the targets as they are."""
    if not search.margins.any():
        return search.best()
    solution = Solution(search.setup.with_safety(0 * search.margins), search.incumbent.plan)
    optimize_streams(solution, search.resources)
    return solution


def margin_details(search: Search) -> dict[str, Any]:
    """For the summary."""
    margins = [
        {"location": bound.location, "quantity": bound.quantity, "side": bound.side, "share": share}
        for bound, share in zip(search.setup.kernel.period.bounds, search.margins.tolist(), strict=True)
        if share
    ]
    return {"safety_margins": margins} if margins else {}


def _try_fold(solution: Solution, fold: int, resources: Resources) -> Fold:
    params, setup = resources.params, solution.setup
    seen, unseen = (
        setup.picking(balanced(side, params.stages.few_scenarios, resources.rng))
        for side in fold_of(setup.kernel.scenarios, fold, params.safety.folds)
    )
    planned = solution.moved_to(seen)
    cool_entrant(Entrant(planned, params.race.first, again=True), resources)
    tested = planned.moved_to(unseen)
    settings_of(tested.ledger)[:] = typical_settings(planned.ledger)
    optimize_streams(tested, resources)
    planned = planned.moved_to(seen.with_safety(np.ones(planned.ledger.bounds)))
    return Fold(planned, tested.kernel.penalties(tested.ledger)[0].mean(axis=1))


def _margins(folds: list[Fold], params: SafetyParams) -> Floats:
    """Those with which the simulations that were seen expect the penalties that the others paid."""

    def expected(margins: Floats) -> Floats:
        for each, _ in folds:
            each.kernel.set_safety(each.ledger, margins)
        return np.asarray(
            np.mean([each.kernel.penalties(each.ledger)[1].mean(axis=1) for each, _ in folds], axis=0)
        )

    paid = np.mean([fold.unseen for fold in folds], axis=0)
    low, high = np.zeros(len(paid)), np.full(len(paid), params.widest)
    objective = np.mean([each.rank().objective for each, _ in folds])
    matters = paid - expected(low) > params.least_gap * abs(objective)
    for _ in range(params.bisections):
        is_enough = expected(middle := (low + high) / 2) >= paid
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return np.where(matters & (high < params.widest), low, 0)
