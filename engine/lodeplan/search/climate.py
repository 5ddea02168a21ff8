"""How the annealing's temperature, penalties and mix of moves change as it cools, from 0 to 1."""

import math

import numpy as np

from lodeplan.arrays import Flags, Floats
from lodeplan.search.pace import Pace
from lodeplan.search.walker import Climate

MENDING, HARDENING, EXACT = 0.7, 0.82, 0.97

# In block values: at the start, when hardening begins, and when it ends. Geometric in between.
TEMPERATURE = 0.2, 0.007, 0.001
SOFT_FIRMNESS = 0.001, 0.005, 0.3
HARD_FIRMNESS = 0.005, 0.015, 3.0
STRAY_COST = 0.03, 0.15, 2.5  # the last is for each block of a patch: mending one stray may move them all
EDGE_COST = 0.005, 0.001, 0.0001

WAVE = 2  # periods that harden at a time
ADAPTATION = 0.15  # of the multipliers, for each pass through the frontier; more makes them swing
FIRMEST_SCREENED = 0.1  # shadow prices say little about firmer penalties


def _level(levels: tuple[float, float, float], cooled: float) -> float:
    return math.exp(np.interp(cooled, (0, HARDENING, EXACT), np.log(levels)))


def firmness_at(cooled: float, hard: Flags, periods: int) -> Floats:
    """[period, bound]. Hard targets become exact one period after another, so an excess can move on."""
    soft = _level(SOFT_FIRMNESS, cooled) if cooled < EXACT else math.inf
    wave = (cooled - HARDENING) / (EXACT - HARDENING) * (periods + WAVE - 1)
    reached = np.clip((wave - np.arange(periods)) / WAVE, 0, 1)
    rising = _level(HARD_FIRMNESS, min(cooled, HARDENING)) * (HARD_FIRMNESS[2] / HARD_FIRMNESS[1]) ** reached
    return np.where(hard, np.where(reached < 1, rising, math.inf)[:, None], soft)


def climate_at(
    cooled: float, reheating: float, block_value: float, pace: Pace, frontier: float, firmest: float
) -> Climate:
    """`frontier` is the number of blocks that one thread is working on."""
    exact, mending = cooled >= EXACT, cooled >= MENDING
    temperature = block_value * _level(TEMPERATURE, cooled) * (1e-3 if exact else 1)
    temperature *= reheating ** max(1 - cooled / MENDING, 0)
    stray_cost = block_value * _level((*STRAY_COST[:2], STRAY_COST[2] * pace.patch), cooled)
    frontier = max(frontier, pace.policy_share * pace.choices / 4, 1)
    repricing = int(max(min(1000, frontier), 20, 30 * pace.evaluation / pace.move))
    stream_time = (0.3 if exact else 0.005) if pace.downstream_share else 0.0
    stream_share = stream_time * min(pace.move / pace.evaluation, 1)
    return Climate(
        temperature=temperature,
        # Kept warm, the last strays wander until they meet a patch that can take them.
        stray_temperature=max(temperature, 0.1 * stray_cost) if mending and not exact else temperature,
        stray_cost=stray_cost,
        stray_focus=200.0 if cooled >= HARDENING else 20.0,
        edge_cost=block_value * _level(EDGE_COST, cooled),
        toll=temperature if cooled < HARDENING else 0.0,
        slack=temperature + block_value * firmest if firmest < FIRMEST_SCREENED else math.inf,
        carry_slack=temperature if firmest < math.inf else math.inf,
        policy_share=pace.policy_share * (1 - stream_share),
        stream_share=stream_share,
        swap_share=0.5 if block_value * firmest > temperature else 0.05,
        moves_per_repricing=repricing,
        adaptation=min(ADAPTATION * repricing / frontier, 0.2),
    )
