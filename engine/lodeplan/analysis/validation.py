"""What a plan earns on simulations that the search never saw."""

from lodeplan.analysis.foresight import Rule
from lodeplan.evaluate.blocks import flatten
from lodeplan.evaluate.compiled.kernel import Kernel, settings_of
from lodeplan.model.case import Case, Scenarios
from lodeplan.optimize.downstream import Means, downstream_optimizer, optimize_streams
from lodeplan.optimize.groups.clustering import assign_groups
from lodeplan.optimize.run import Found
from lodeplan.optimize.state import make_problem, new_state


def carry_over(case: Case, scenarios: Scenarios, found: Found, rule: Rule, means: Means) -> Found:
    """The same schedule, groups and policy in other scenarios, with streams optimized anew from `rule`."""
    kernel, blocks = Kernel(found.kernel.period, scenarios), flatten(case, scenarios)
    problem = make_problem(
        case, blocks, assign_groups(case, scenarios, blocks, found.groups), found.problem.promising
    )
    moved = found._replace(
        problem=problem, kernel=kernel, state=new_state(problem, kernel, found.state.decisions)
    )
    settings_of(moved.state.ledger)[:] = rule
    settle_streams(moved, means)
    return moved


def settle_streams(found: Found, means: Means) -> None:
    """Optimize the streams, and nothing else."""
    frozen = found.problem._replace(steered=found.problem.steered[:0])
    optimizer = downstream_optimizer(frozen, found.state, means)
    optimize_streams(found.kernel, found.state.ledger, found.scales, optimizer, means)
