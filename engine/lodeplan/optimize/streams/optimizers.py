"""The optimizers that take turns with the annealing, and work alone once schedule and policy are fixed."""

import math
from itertools import product
from typing import Protocol

import numpy as np

from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.compiled.ledger import Ledger, adapt_multipliers, revalue
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.rng import new_rng
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.streams.gradient import Gradient
from lodeplan.optimize.streams.local_search import change_streams
from lodeplan.optimize.streams.population import Evolution, differential_evolution, particle_swarm
from lodeplan.optimize.workload import workload_of


class StreamOptimizer(Protocol):
    overhead: float  # seconds that a step spends in Python, roughly

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        """Work as long as so many gradient steps take, and `adapt` the multipliers on the way or not."""


class StreamMoves:
    """No optimizer beside the annealing: its own move of one stream takes that time too."""

    overhead = 0.0

    def __init__(self, ledger: Ledger, resources: Resources) -> None:
        self.ledger, self.params, self.rng = ledger, resources.params, new_rng(resources.rng)

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        ledger, lanes, params = self.ledger, self.ledger.feed.shape[2], self.params
        revalue(ledger)
        change_streams(
            ledger, params.moves, self.rng, np.zeros(lanes), params.costs.trials_per_step * steps, False
        )
        if adapt:
            adapt_multipliers(ledger, min(params.streams.multiplier_rate * steps, 0.5), 0, lanes)


def stream_optimizer(problem: Problem, state: State, resources: Resources) -> StreamOptimizer:
    name = resources.options.downstream
    if name in ("auto", "gradient"):
        return Gradient(state.ledger, resources)
    if name == "annealing":
        return StreamMoves(state.ledger, resources)
    return Evolution({"de": differential_evolution, "pso": particle_swarm}[name], problem, state, resources)


def optimize_streams(solution: Solution, resources: Resources, together: bool = False) -> None:
    """And nothing else. No scenario ends worse than it began; with `together` they share their settings."""
    kernel, ledger, params = solution.kernel, solution.ledger, resources.params.streams
    start = settings_of(ledger).copy()
    if not (variables := start.shape[0] * start.shape[1]):
        return
    scales, problem = measure_scales(solution, resources), solution.setup.holding_policy().problem
    optimizer = (
        Gradient(ledger, resources, True)
        if together
        else stream_optimizer(problem, solution.state, resources)
    )
    effort = params.effort_if_stopped if resources.budget.stop.is_set() else 1
    effort *= params.effort_if_shared if together else 1
    steps = math.ceil(effort * min(params.steps[0] + variables, params.steps[1]))
    (first, last), (gentle, steep) = params.weight, params.ramp_weight
    for cooled in np.linspace(0, 1, params.levels):
        scales.set_penalties(kernel, ledger, first * (last / first) ** cooled**2)
        scales.set_ramps(kernel, ledger, gentle * (steep / gentle) ** cooled**2)
        optimizer.improve(steps, cooled, adapt=True)
    scales.set_ramps(kernel, ledger, math.inf)
    scales.set_penalties(kernel, ledger, math.inf)
    revalue(ledger)
    moves = params.last_moves[0] + math.ceil(effort * params.last_moves[1] * variables)
    finer = resources.params.moves._replace(stream_halvings=params.landing_halvings)
    landing = int(params.landing_seconds / (workload_of(solution, resources.params).evaluation + 1e-6))
    for steps_of, count in (resources.params.moves, moves), (finer, min(landing, 1000 * variables)):
        change_streams(ledger, steps_of, new_rng(resources.rng), np.zeros(kernel.lanes), count, together)
    kernel.keep_better(ledger, start, together)
    _move_only_overflows(solution, resources, together)
    land_on_bounds(solution, resources, together)


def _move_only_overflows(solution: Solution, resources: Resources, together: bool) -> None:
    """Try sending from a stockpile just what it cannot hold, and no sooner. Small steps do not find that."""
    kernel, ledger = solution.kernel, solution.ledger
    settings, piles = settings_of(ledger), solution.setup.case.complex.stockpiles
    for row, stream in enumerate(kernel.period.streams):
        limits = [each.location == stream.arc[0] and each.sign > 0 for each in kernel.period.bounds]
        if stream.fills or stream.arc[0] not in piles or not any(limits):
            continue
        own = settings.copy()
        for period, tried in enumerate(settings[:, row, : ledger.scenarios]):
            low, high = np.zeros(len(tried)), np.full(len(tried), 2.0)
            for step in range(resources.params.streams.bisections):
                tried[:] = (low + high) / 2 * bool(step)
                overflows = (kernel.misses(ledger)[0][period, limits] > 0).any(axis=0)
                low, high = np.where(overflows, tried, low), np.where(overflows, high, tried)
                if not high.any():
                    break
            tried[:] = high.max() if together else high
        settings[:], least = own, settings.copy()
        kernel.keep_better(ledger, least, together)


def land_on_bounds(solution: Solution, resources: Resources, together: bool = False) -> None:
    """Optimizers stop a hair from the setting that just fills a plant, which shows as a miss. Round it."""
    settings = settings_of(solution.ledger)
    for near, period in product(resources.params.streams.round_within, range(len(settings))):
        own, rounded = settings[period], settings.copy()
        rounded[period] = np.where(np.abs(own - own.round()) < near, own.round(), own)
        if (rounded[period] != own).any():
            solution.kernel.keep_better(solution.ledger, rounded, together)
