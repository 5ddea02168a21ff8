"""The stage that makes a first plan from the linear relaxation."""

from contextlib import suppress

from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference import evaluate
from lodeplan.optimize.ceiling.relaxation import relax
from lodeplan.optimize.ceiling.tangent import Linearizer
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.first_plan import nested_pit_plan
from lodeplan.optimize.start.handover import has_pillar


def relaxed_plan(search: Search, start: Start) -> Start:
    """Where the complex is linear: the blocks in the order in which the relaxation mines them."""
    params, solution = search.params.ceiling, Solution(search.setup, start.plan)
    case, plan = solution.setup.case, solution.plan()
    needed = search.share_for(solution, params.first_passes * case.complex.periods, params.first_seconds, 1)
    if needed > params.first_share or search.budget.exhausted():
        return start
    if has_pillar(case):  # the relaxation would mine on both sides of it
        return start
    if not (linearizer := Linearizer(case.complex)).is_linear:
        return start
    outcome = evaluate(case.complex, solution.kernel.scenarios, plan, plan.streams or {})
    if not (relaxation := relax(case, linearizer, solution, outcome, params)):
        return start
    own = search.resources.for_one_thread(params.first_share, 1)
    relaxation.lower(own, search.resources.reporter("finding the ceiling"), overrun=1.0)
    search.relaxation = relaxation if relaxation.is_proved else None
    search.budget.moves += own.budget.moves
    if not relaxation.optimum:
        return start
    until, when = search.budget.used() + params.plan_share, relaxation.optimum.shares.mean_period()
    with suppress(PlanError):  # deadlines may force this order past the sinking rate
        relaxed = nested_pit_plan(solution.setup, search.resources, until, when=when)
        plan = search.offer_trimmed(relaxed)
        return Start(plan) if relaxed.rank().beats(solution.rank()) else start
    return start
