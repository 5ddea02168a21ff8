"""What a plan earns on simulations that the search never saw."""

from lodeplan.evaluate.kernel import Kernel, settings_of
from lodeplan.problem.case import Case, Scenarios
from lodeplan.problem.flat import flatten
from lodeplan.problem.groups import assign_groups
from lodeplan.problem.plan import Streams
from lodeplan.search.downstream import Means, downstream_optimizer, optimize_streams
from lodeplan.search.run import Found
from lodeplan.search.state import make_problem, new_state
from lodeplan.studies.foresight import Rule


def validate(
    case: Case, scenarios: Scenarios, found: Found, rule: Rule, means: Means
) -> tuple[Streams, Streams]:
    """Keep schedule, groups and policy. Gives the streams optimized anew, and those of the shared rule."""
    kernel, blocks = Kernel(found.kernel.period, scenarios), flatten(case, scenarios)
    problem = make_problem(
        case, blocks, assign_groups(case, scenarios, blocks, found.groups), found.problem.promising
    )
    problem = problem._replace(steered=problem.steered[:0])
    state = new_state(problem, kernel, found.state.decisions)
    settings_of(state.ledger)[:] = rule
    by_rule = kernel.streams(state.ledger)
    optimize_streams(kernel, state.ledger, found.scales, downstream_optimizer(problem, state, means), means)
    return kernel.streams(state.ledger), by_rule
