"""Where scenarios are many, most of the annealing is done on a few that stand for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lodeplan.evaluate.compiled.kernel import Kernel, warm_start
from lodeplan.model.case import Scenarios
from lodeplan.optimize.anneal import Annealer
from lodeplan.optimize.budget import Budget
from lodeplan.optimize.downstream import Means
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.state import Problem, State, adopt, new_state

FEWEST = 40  # or as many as a source has simulations
SHARE_OF_BUDGET = 0.6  # of what is left
COOLED = 0.6  # from here the annealing goes on in all scenarios


def rehearse(
    problem: Problem,
    kernel: Kernel,
    state: State,
    scales: Scales,
    means: Means,
    budget: Budget,
    report: Callable[[], None],
) -> float:
    """Improve the state's plan, if that pays. Gives how far it has cooled."""
    small_problem, small_kernel = in_fewer_scenarios(problem, kernel, means.rng)
    if small_kernel is kernel:
        return 0.0
    small_state = new_state(small_problem, small_kernel, state.decisions)
    warm_start(state.ledger, small_state.ledger)
    until = 1 - (1 - SHARE_OF_BUDGET) * (1 - budget.used())
    Annealer(small_problem, small_kernel, small_state, scales, means, budget).run(0.0, until, report)
    adopt(problem, state, small_state.decisions)
    warm_start(small_state.ledger, state.ledger)
    return COOLED


def in_fewer_scenarios(problem: Problem, kernel: Kernel, rng: np.random.Generator) -> tuple[Problem, Kernel]:
    """The same two, unless half as many scenarios can stand for theirs."""
    scenarios = kernel.scenarios
    count = max(FEWEST, *(len(np.unique(pick)) for pick in scenarios.picks.values()))
    if scenarios.count < 2 * count:
        return problem, kernel
    few = _balanced(scenarios, count, rng)
    pick = np.array([few.picks[mine] for mine in kernel.period.complex.mines], np.uint32)
    return problem._replace(blocks=problem.blocks._replace(pick=pick)), Kernel(kernel.period, few)


def _balanced(scenarios: Scenarios, count: int, rng: np.random.Generator) -> Scenarios:
    """Take, again and again, the scenario whose simulations have been used least."""
    picks, crowding = np.array(list(scenarios.picks.values())), rng.random(scenarios.count)
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(crowding.argmin()))
        crowding += (picks == picks[:, chosen[-1], None]).sum(axis=0)
        crowding[chosen[-1]] = np.inf
    return replace(
        scenarios,
        count=count,
        picks={name: pick[chosen] for name, pick in scenarios.picks.items()},
        parameters={name: path[:, chosen] for name, path in scenarios.parameters.items()},
    )
