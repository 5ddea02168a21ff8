"""What one thread of the annealing needs beside the plan."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.optimize.chance import Dice, new_dice
from lodeplan.optimize.state import Problem, State

MOVES = ("block", "swap", "stray", "destination", "policy", "stream")
BLOCK, SWAP, STRAY, DESTINATION, POLICY, STREAM = range(len(MOVES))
STEPS, STRAY_COUNT, MINED_COUNT, EPOCH, CURSOR = range(5)  # entries of `Walker.counts`
REMEMBERED = 4  # periods of each block's worth


class Climate(NamedTuple):
    """Amounts of money are those of an undiscounted period."""

    temperature: float
    stray_temperature: float  # for moves that start from a block outside a patch
    stray_cost: float  # of such a block
    stray_focus: float  # how much oftener it is tried than a block of the frontier
    edge_cost: float  # of a window that is no patch: it keeps outlines short
    toll: float  # on a block that passes through a stockpile within a period
    slack: float  # how far shadow prices may underrate a move
    carry_slack: float  # and its effect on later periods
    policy_share: float  # of the moves
    stream_share: float
    swap_share: float
    sweep_share: float  # of the moves, which take along the slivers that they leave
    reach: float  # a move may take more than n steps about reach / n of the time
    moves_per_repricing: int
    adaptation: float  # how far multipliers follow the misses at each repricing


class Journal(NamedTuple):
    """The steps of the move in hand, in order. A block may take several."""

    block: Integers
    old_period: Integers
    new_period: Integers
    old_option: Integers
    new_option: Integers


class Walker(NamedTuple):
    """A thread owns a run of periods, which may wrap round, and moves blocks only among those."""

    dice: Dice
    counts: Integers
    journal: Journal
    owned: Flags  # [period + 1]
    run_start: Integers  # [period + 1]: the first period of the unbroken run that one thread owns
    attention: Integers  # [mine]: how many times its blocks are listed
    frontier: Integers  # blocks that few others hold back from a boundary, sorted by that
    frontier_boundary: Integers  # boundary k lies between periods k and k + 1
    frontier_start: Integers  # [boundary + 1]
    unsorted: Integers  # scratch for the two above
    strays: Integers
    mined: Integers  # blocks with a destination of their own
    shadow: Floats  # [period, route * mass, simulation]: the recent worth of one more unit of feed
    worth: Floats  # [block, REMEMBERED, 2]: a tag for epoch, period and option; the worth by those prices
    saved_feed: Floats
    saved_setting: Floats  # [lane]
    accepted: Integers  # [kind of move]


def new_walker(problem: Problem, state: State, attention: Integers, rng: np.random.Generator) -> Walker:
    blocks, (periods, rows, lanes) = len(problem.blocks.mine), state.ledger.feed.shape
    entries = 2 * int(attention[problem.blocks.mine].sum())
    steps = 256 * int(problem.benches.shape[:, :2].prod(axis=1).max())
    return Walker(
        dice=new_dice(rng),
        counts=np.zeros(16, np.int64),
        journal=Journal(*np.zeros((len(Journal._fields), steps), np.int32)),
        owned=np.ones(periods + 1, bool),
        run_start=np.zeros(periods + 1, np.int32),
        attention=attention,
        frontier=np.zeros(entries, np.int32),
        frontier_boundary=np.zeros(entries, np.int16),
        frontier_start=np.zeros(periods + 1, np.int32),
        unsorted=np.zeros((2, entries), np.int32),
        strays=np.zeros(blocks, np.int32),
        mined=np.zeros(blocks, np.int32),
        shadow=np.zeros((periods, rows, problem.blocks.mass.shape[2])),
        worth=np.full((blocks, REMEMBERED, 2), -1.0),
        saved_feed=np.zeros_like(state.ledger.feed),
        saved_setting=np.zeros(lanes),
        accepted=np.zeros(len(MOVES), np.int64),
    )
