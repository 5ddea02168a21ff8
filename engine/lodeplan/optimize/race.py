"""Short searches from unlike first plans, since no annealing undoes the order of the pushbacks."""

from contextlib import suppress

from lodeplan.base.errors import PlanError
from lodeplan.optimize.anneal import Annealer
from lodeplan.optimize.first_plan import first_plan
from lodeplan.optimize.pace import pace_for
from lodeplan.optimize.plans import check_sinking
from lodeplan.optimize.prepare import Setup
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.state import Decisions, State, new_state

MOST_OF_BUDGET = 0.4
FEWEST_HEATS, MOST_HEATS = 3, 12
PASSES = 1000  # moves for each choice in a heat: enough to tell a good order from a bad one
LEAST_SECONDS = 1.5  # of a heat, to outweigh its overheads
COOLED = 0.3  # where the winner goes on; any hotter, it loses what it won


def race(setup: Setup, first: Decisions, run: ActiveRun) -> tuple[State, float]:
    """The best plan of the heats, or the first if there is no time for them, and how far it has cooled."""
    problem, kernel, means = setup.problem, setup.kernel, run.means
    state, pace = new_state(problem, kernel, first), pace_for(problem, kernel, first)
    move = pace.move / means.threads
    share = max(PASSES * pace.choices * move, LEAST_SECONDS) / run.budget.length(move)
    heats = min(int(MOST_OF_BUDGET / share), MOST_HEATS)
    if heats < FEWEST_HEATS or not problem.has_own_options:  # with fixed destinations a race gains nothing
        return state, 0.0

    scales = measure_scales(problem, kernel, state, setup.rough, means.rng)
    winner: Annealer | None = None

    def heat(start: Decisions) -> Annealer:
        def report() -> None:
            best = _better(winner, annealer).best
            run.report_best("annealing", best.objective, lambda: setup.plan(best.decisions))

        with run.part(share) as part, part.budget.running():
            annealer = Annealer(
                problem, kernel, new_state(problem, kernel, start), scales, means, part.budget
            )
            annealer.run(0.0, 1.0, report)
        return annealer

    winner = heat(first)
    for _ in range(heats - 1):
        if run.budget.exhausted(MOST_OF_BUDGET - share / 2):
            break
        with run.part(share) as part:  # the run's own budget is past the time for first plans
            other = first_plan(problem, kernel, setup.rough, part.budget, means.rng, at_random=True)
        with suppress(PlanError):
            check_sinking(setup.case, other)
            winner = _better(winner, heat(other))
    return winner.state, COOLED


def _better(one: Annealer | None, other: Annealer) -> Annealer:
    return one if one and one.best.rank >= other.best.rank else other
