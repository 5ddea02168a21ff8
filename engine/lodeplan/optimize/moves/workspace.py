"""What a move is, and what it is given beside the plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.optimize.calendar import Calendar, calendar_of
from lodeplan.optimize.params import MoveParams
from lodeplan.optimize.patches import patch_size
from lodeplan.optimize.rng import Rng, new_rng
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload

# Entries of `Workspace.counts`. The first five are of the change of schedule in hand: see `journal.py`.
STEPS, MOST_STEPS, PUSHED, TARGET, WIDENING, NARROW_COUNT, MINED_COUNT, EPOCH, CURSOR = range(9)
REMEMBERED = 4  # periods of each block's worth


class Conditions(NamedTuple):
    """Those of one round. Amounts of money are those of an undiscounted period."""

    tightening: bool  # whether penalties have begun to go from rounded to exact
    exact: bool
    penalty: float  # the most that missing a target by one block costs
    ramp_weight: float  # these two as in `Scales.set_ramps`
    fixed_weight: float
    temperature: float
    widen_temperature: float  # for moves that start from a block outside a patch
    narrow_cost: float  # of such a block
    outline_cost: float  # of a window that is no patch
    pass_through_cost: float  # of a block that passes through a stockpile within a period
    slack: float  # how far shadow prices may underrate a move
    carry_slack: float  # and its effect on later periods
    reach: float  # a move may take more than n steps about reach / n of the time
    moves_per_pricing: int
    multiplier_rate: float  # how far multipliers follow the misses at each pricing


class Journal(NamedTuple):
    """The steps of the move in hand, in order. A block may take several."""

    block: Integers
    old_period: Integers
    new_period: Integers
    old_option: Integers
    new_option: Integers


class Workspace(NamedTuple):
    """One thread's. It owns a run of periods, which may wrap round, and moves blocks only among those."""

    params: MoveParams
    rng: Rng
    counts: Integers
    journal: Journal
    calendar: Calendar
    owned: Flags  # [period + 1]
    run_start: Integers  # [period + 1]: the first period of the unbroken run that one thread owns
    mine_weight: Integers  # [mine]: how many times its blocks are listed
    frontier: Integers  # blocks that few others hold back from a boundary, sorted by that
    frontier_boundary: Integers  # boundary k lies between period k and the next that is open
    frontier_start: Integers  # [boundary + 1]
    unsorted: Integers  # scratch for the two above
    narrow: Integers  # blocks outside a patch
    mined: Integers  # blocks with a destination of their own
    shadow: Floats  # [period, route * mass, simulation]: the recent worth of one more unit of feed
    worth: Floats  # [block, REMEMBERED, 2]: a tag for epoch, period and option; the worth by those prices
    saved_feed: Floats
    saved_setting: Floats  # [lane]


class Move(NamedTuple):
    """A move of the schedule writes its steps in the journal and gives 0; the loop accepts them or not.

    Any other move decides for itself, and gives what it gained.
    """

    name: str
    kernel: Callable[[Problem, State, Workspace, Conditions], float]
    share: Callable[[Workspace, Conditions, Workload], float]  # of the tries that the moves before it leave


def new_workspace(
    problem: Problem, state: State, mine_weight: Integers, params: MoveParams, rng: np.random.Generator
) -> Workspace:
    blocks, (periods, rows, lanes) = len(problem.blocks.mine), state.ledger.feed.shape
    entries = 2 * int(mine_weight[problem.blocks.mine].sum())
    return Workspace(
        params=params,
        rng=new_rng(rng),
        counts=np.zeros(16, np.int64),
        journal=Journal(*np.zeros((len(Journal._fields), 256 * patch_size(problem.benches)), np.int32)),
        calendar=calendar_of(np.ones((len(mine_weight), periods), bool)),
        owned=np.ones(periods + 1, bool),
        run_start=np.zeros(periods + 1, np.int32),
        mine_weight=mine_weight,
        frontier=np.zeros(entries, np.int32),
        frontier_boundary=np.zeros(entries, np.int16),
        frontier_start=np.zeros(periods + 1, np.int32),
        unsorted=np.zeros((2, entries), np.int32),
        narrow=np.zeros(blocks, np.int32),
        mined=np.zeros(blocks, np.int32),
        shadow=np.zeros((periods, rows, problem.blocks.mass.shape[2])),
        worth=np.full((blocks, REMEMBERED, 2), -1.0),
        saved_feed=np.zeros_like(state.ledger.feed),
        saved_setting=np.zeros(lanes),
    )
