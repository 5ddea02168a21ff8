"""What a plan earns by the reference evaluator, and on simulations that the search never saw."""

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.reference import Outcome, evaluate
from lodeplan.model.case import Scenarios
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.streams.optimizers import optimize_streams


def outcome_of(solution: Solution) -> Outcome:
    plan = solution.plan()
    return evaluate(solution.setup.case.complex, solution.kernel.scenarios, plan, plan.streams or {})


def carry_over(solution: Solution, scenarios: Scenarios, rule: Floats, resources: Resources) -> Solution:
    """The same schedule, groups and policy in other scenarios, with streams optimized anew.

    They begin at `rule`: settings [period, stream, 1].
    """
    moved = Solution(solution.setup.in_scenarios(scenarios))
    moved.adopt(solution.decisions)
    moved.phases = solution.phases
    settings_of(moved.ledger)[:] = rule
    optimize_streams(moved, resources)
    return moved
