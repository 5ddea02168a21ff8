"""How the annealing's temperature, penalties and mix of moves change as it cools, from 0 to 1."""

import math

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.optimize.pace import Pace
from lodeplan.optimize.walker import Climate

MENDING, HARDENING, EXACT = 0.7, 0.82, 0.97

# In block values: at the start, when hardening begins, and when it ends. Geometric in between.
TEMPERATURE = 0.2, 0.007, 0.001
PATCH_TEMPERATURE = 0.2, 0.025, 0.006  # with a mining width blocks move together, and so freeze sooner
SOFT_FIRMNESS = 0.001, 0.005, 0.3
HARD_FIRMNESS = 0.005, 0.015, 3.0
STRAY_COST = 0.03, 0.15, 1.5  # the last is for each block of a patch: mending one stray may move them all
EDGE_COST = 0.005, 0.001, 0.0001

# Shares of a cooling's time, and how far it has then cooled. Patches form while hot, and are slow to mend.
PATCH_TEMPO = (0, 0.45, 0.65, 0.95, 1), (0, 0.3, 0.8, 0.965, 1)

# How far a move may push, in rounds that take turns. Short pushes are five times as quick, but only long
# ones uncover deep ore. Patches, repairs and hotter restarts take the long reach in every round.
REACHES = 2.0, 0.1, 0.1

WAVE = 2  # periods that harden at a time
ADAPTATION = 0.15  # of the multipliers, for each pass through the frontier; more makes them swing
FIRMEST_SCREENED = 0.1  # shadow prices say little about firmer penalties
PATCH_SLACK = 0.25  # but the long mending of patches could not afford to evaluate every move


def _level(levels: tuple[float, float, float], cooled: float) -> float:
    return math.exp(np.interp(cooled, (0, HARDENING, EXACT), np.log(levels)))


def cooled_after(start: float, gone: float, pace: Pace) -> float:
    """When that share has gone of the time for a cooling from `start`."""
    times, cooled = PATCH_TEMPO if pace.has_width else ((0, 1), (0, 1))
    began = np.interp(start, cooled, times)
    return float(np.interp(began + (1 - began) * gone, times, cooled)) if gone < 1 else 1.0


def firmness_at(cooled: float, hard: Flags, periods: int) -> Floats:
    """[period, bound]. Hard targets become exact one period after another, so an excess can move on."""
    soft = _level(SOFT_FIRMNESS, cooled) if cooled < EXACT else math.inf
    wave = (cooled - HARDENING) / (EXACT - HARDENING) * (periods + WAVE - 1)
    reached = np.clip((wave - np.arange(periods)) / WAVE, 0, 1)
    rising = _level(HARD_FIRMNESS, min(cooled, HARDENING)) * (HARD_FIRMNESS[2] / HARD_FIRMNESS[1]) ** reached
    return np.where(hard, np.where(reached < 1, rising, math.inf)[:, None], soft)


def climate_at(
    cooled: float,
    reheating: float,
    block_value: float,
    pace: Pace,
    frontier: float,
    firmest: float,
    repair: bool,
    turn: int = 0,
) -> Climate:
    """`frontier` is the number of blocks that one thread is working on, and `turn` counts the rounds."""
    exact, mending = cooled >= EXACT, cooled >= MENDING
    temperature = block_value * _level(PATCH_TEMPERATURE if pace.has_width else TEMPERATURE, cooled)
    temperature *= 1e-3 if exact else reheating ** max(1 - cooled / MENDING, 0)
    stray_cost = block_value * _level((*STRAY_COST[:2], STRAY_COST[2] * pace.patch), cooled)
    frontier = max(frontier, pace.policy_share * pace.choices / 4, 1)
    repricing = int(max(min(1000, frontier), 20, 30 * pace.evaluation / pace.move))
    stream_time = (0.3 if exact else 0.005) if pace.downstream_share else 0.0
    stream_share = stream_time * min(pace.move / pace.evaluation, 1)
    most_slack = PATCH_SLACK * block_value if pace.has_width and not (exact or repair) else math.inf
    slack = temperature + block_value * firmest if firmest < FIRMEST_SCREENED else math.inf
    return Climate(
        temperature=temperature,
        # Kept warm, the last strays wander until they meet a patch that can take them.
        stray_temperature=max(temperature, 0.1 * stray_cost) if mending and not exact else temperature,
        stray_cost=stray_cost,
        stray_focus=200.0 if cooled >= HARDENING else 20.0,
        edge_cost=block_value * _level(EDGE_COST, cooled),
        toll=temperature if cooled < HARDENING else 0.0,
        slack=min(slack, most_slack + temperature),
        carry_slack=temperature if firmest < math.inf else most_slack,
        policy_share=pace.policy_share * (1 - stream_share),
        stream_share=stream_share,
        swap_share=0.05 if pace.has_width and block_value * firmest <= temperature else 0.5,
        sweep_share=0.5,
        reach=REACHES[0 if pace.has_width or repair or reheating > 1 else turn % len(REACHES)],
        moves_per_repricing=repricing,
        adaptation=min(ADAPTATION * repricing / frontier, 0.2),
    )
