"""The optimizers that take turns with the annealing, and work alone once schedule and policy are fixed."""

import math
from concurrent.futures import Executor
from threading import Event
from typing import NamedTuple, Protocol

import numpy as np

from lodeplan.evaluate.compiled.kernel import Kernel, settings_of
from lodeplan.evaluate.compiled.ledger import Ledger, adapt_multipliers, revalue
from lodeplan.optimize.chance import new_dice
from lodeplan.optimize.downstream_moves import polish_streams
from lodeplan.optimize.gradient import ADAPTATION, Gradient
from lodeplan.optimize.population import Population, differential_evolution, particle_swarm
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.state import Problem, State

STAGES = 40
MOST_STEPS_PER_STAGE = 50
FIRST_FIRMNESS, LAST_FIRMNESS = 0.0001, 3.0
MOVES_PER_STEP = 2  # of a stream: they take about as long as a step of the gradient
POLISHES = 10  # moves for each stream and period


class Means(NamedTuple):
    """What a run has to work with."""

    downstream: str
    pool: Executor
    threads: int
    rng: np.random.Generator
    stop: Event


class Downstream(Protocol):
    overhead: float  # seconds that a step spends in Python, roughly

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        """Work as long as so many gradient steps take, and `adapt` the multipliers on the way or not."""


class StreamMoves:
    """No optimizer beside the annealing: its own move of one stream takes that time too."""

    overhead = 0.0

    def __init__(self, ledger: Ledger, rng: np.random.Generator) -> None:
        self.ledger, self.dice = ledger, new_dice(rng)

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        ledger, lanes = self.ledger, self.ledger.feed.shape[2]
        revalue(ledger)
        polish_streams(ledger, self.dice, np.zeros(lanes), MOVES_PER_STEP * steps, False)
        if adapt:
            adapt_multipliers(ledger, min(ADAPTATION * steps, 0.5), 0, lanes)


def downstream_optimizer(problem: Problem, state: State, means: Means) -> Downstream:
    if means.downstream in ("auto", "gradient"):
        return Gradient(state.ledger, means.pool, means.threads)
    if means.downstream == "annealing":
        return StreamMoves(state.ledger, means.rng)
    method = {"de": differential_evolution, "pso": particle_swarm}[means.downstream]
    return Population(method, problem, state, means.rng)


def optimize_streams(
    kernel: Kernel,
    ledger: Ledger,
    scales: Scales,
    optimizer: Downstream,
    means: Means,
    together: bool = False,
) -> None:
    """No scenario ends worse than it began; with `together` they share their settings and their fate."""
    start = settings_of(ledger).copy()
    if not (variables := start.shape[0] * start.shape[1]):
        return
    effort = (0.2 if means.stop.is_set() else 1) * (0.3 if together else 1)
    steps = math.ceil(effort * min(MOST_STEPS_PER_STAGE, 10 + variables))
    for cooled in np.linspace(0, 1, STAGES):
        scales.set_firmness(kernel, ledger, FIRST_FIRMNESS * (LAST_FIRMNESS / FIRST_FIRMNESS) ** cooled**2)
        optimizer.improve(steps, cooled, adapt=True)
    scales.set_firmness(kernel, ledger, math.inf)
    revalue(ledger)
    moves = 200 + math.ceil(effort * POLISHES * variables)
    polish_streams(ledger, new_dice(means.rng), np.zeros(kernel.lanes), moves, together)
    kernel.keep_better(ledger, start, together)
