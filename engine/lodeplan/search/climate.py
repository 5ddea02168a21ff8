"""How the annealing's temperature, penalties and mix of moves change as it cools, from 0 to 1."""

import math

import numpy as np

from lodeplan.arrays import Flags, Floats
from lodeplan.search.pace import Pace
from lodeplan.search.walker import Climate
from lodeplan.tune import tune

HARDENING, EXACT = tune("s1", 0.82), tune("s2", 0.97)

# In block values: at the start, when hardening begins, and when it ends. Geometric in between.
TEMPERATURE = tune("t0", 0.25), tune("t1", 0.01), tune("t2", 0.001)
SOFT_FIRMNESS = tune("f0", 0.001), tune("f1", 0.005), tune("f2", 0.3)
HARD_FIRMNESS = tune("h0", 0.01), tune("h1", 0.03), tune("h2", 3.0)
STRAY_COST = tune("p0", 0.05), tune("p1", 0.25), tune("p2", 3.0)
EDGE_COST = tune("e0", 0.01), tune("e1", 0.002), tune("e2", 0.0001)
WAVE = tune("wave", 2.0)  # periods that harden at a time


def _level(levels: tuple[float, float, float], cooled: float) -> float:
    return math.exp(np.interp(cooled, (0, HARDENING, EXACT), np.log(levels)))


def firmness_at(cooled: float, hard: Flags, periods: int) -> Floats:
    """[period, bound]. Hard targets become exact one period after another, so an excess can always move on."""
    soft = _level(SOFT_FIRMNESS, cooled) if cooled < EXACT else math.inf
    wave = (cooled - HARDENING) / (EXACT - HARDENING) * (periods + WAVE - 1)
    reached = np.clip((wave - np.arange(periods)) / WAVE, 0, 1)
    rising = _level(HARD_FIRMNESS, min(cooled, HARDENING)) * (HARD_FIRMNESS[2] / HARD_FIRMNESS[1]) ** reached
    return np.where(hard, np.where(reached < 1, rising, math.inf)[:, None], soft)


def climate_at(cooled: float, block_value: float, pace: Pace, frontier: float, firmest: float) -> Climate:
    """`frontier` is the number of blocks that one thread is working on."""
    temperature, frontier = _level(TEMPERATURE, cooled), max(frontier, pace.policy_share * pace.choices / 4, 1)
    repricing = int(max(min(1000, frontier), 20, tune("repricef", 30) * pace.evaluation / pace.move))
    stream_time = (tune("str", 0.005) if cooled < EXACT else 0.3) if pace.downstream_share else 0
    stream_share = min(stream_time * pace.move / pace.evaluation, stream_time)
    slack = tune("slack", 1.0) * temperature + tune("slackf", 1.0) * min(firmest, 1)
    return Climate(
        temperature=block_value * temperature,
        stray_cost=block_value * _level(STRAY_COST, cooled),
        edge_cost=block_value * _level(EDGE_COST, cooled),
        slack=block_value * slack if firmest < tune("noscreen", 0.1) else math.inf,
        policy_share=pace.policy_share * (1 - stream_share),
        stream_share=stream_share,
        swap_share=tune("swap1", 0.5) if firmest > temperature else tune("swap0", 0.05),
        patch_share=tune("patch", 0.3),
        stray_share=tune("stray", 0.1),
        option_share=tune("option", 0.1),
        jump_share=tune("jump", 0.5),
        sweep_share=tune("sweep", 0.5),
        reach=tune("reach", 2.0),
        moves_per_repricing=repricing,
        adaptation=min(tune("adapt", 0.1) * repricing / frontier, 0.2),
        shadow_rate=tune("srate", 0.3),
        forget=tune("forget", 1.0),
        stride=tune("stride", 0.7),
        ties=tune("ties", 3),
        tail=block_value * tune("tail", 1.0) * temperature if firmest < math.inf or tune("tailinf", 0) else math.inf,
        x=tune("x", 0.1),
    )
