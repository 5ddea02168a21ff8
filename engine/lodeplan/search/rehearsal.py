"""Where scenarios are many, most of the annealing is done on a few that stand for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lodeplan.evaluate.kernel import Kernel, settings_of, typical_settings
from lodeplan.problem.case import Scenarios
from lodeplan.search.anneal import Annealer
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Means
from lodeplan.search.scales import Scales
from lodeplan.search.state import Problem, State, adopt, new_state

FEWEST = 40  # or as many as a source has simulations
SHARE_OF_BUDGET = 0.6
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
    scenarios = kernel.scenarios
    count = max(FEWEST, *(len(np.unique(pick)) for pick in scenarios.picks.values()))
    if scenarios.count < 2 * count:
        return 0.0
    few = _balanced(scenarios, count, means.rng)
    pick = np.array([few.picks[mine] for mine in kernel.period.complex.mines], np.uint32)
    small_problem, small_kernel = (
        problem._replace(blocks=problem.blocks._replace(pick=pick)),
        Kernel(kernel.period, few),
    )
    small_state = new_state(small_problem, small_kernel, state.decisions)
    Annealer(small_problem, small_kernel, small_state, scales, means, budget).run(
        0.0, SHARE_OF_BUDGET, report
    )
    adopt(problem, state, small_state.decisions)
    settings_of(state.ledger)[:] = typical_settings(small_state.ledger)
    return COOLED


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
