"""One mine's phases as the search holds them.

A phase is mined in a fixed order: bench by bench, and in strips across each bench. Its whole schedule is
then its *fronts*: how many of its blocks are mined by the end of each period.
"""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.rules.rule import by_period
from lodeplan.model.rules.width import patch_cells
from lodeplan.optimize.patches import Benches, Patches, lay_out_benches, new_patches, patch_size, recount
from lodeplan.optimize.setup import Setup

CHANGED, PENDING, VISIT = range(3)  # entries of `Walls.counts`
UNCHANGED = -1
# Air counts as width, so a hilltop could pass for a phase. One holds so many patches, or this share of a pit.
LEAST_PATCHES, LEAST_SHARE = 3, 0.02


class Walls(NamedTuple):
    """Each block's phase, and a journal of the change in hand."""

    phase: Integers  # [block], from 0
    outside: int  # stands for no phase, and is above them all
    size: Integers  # [phase + 1], in blocks
    least: int  # blocks in a designed phase
    mine: int
    benches: Benches  # for the phases' width
    patches: Patches
    faces: Integers  # the steps from a spot to its six neighbours, the one below first
    counts: Integers
    changed: Integers  # blocks
    was: Integers  # [block]: its phase before the change, or UNCHANGED
    pending: Integers  # blocks that have yet to push along those in their way
    is_pending: Flags  # [block]
    visited: Integers  # [block]: the last VISIT that reached it
    body: Integers  # scratch, for the blocks that one reaches


class Fronts(NamedTuple):
    bench: Integers  # [block], from the top
    rank: Integers  # [block]: its place in `order`
    order: Integers  # the mine's blocks
    bench_start: Integers  # [bench + 1]: into `order`
    most: Integers  # [period]: benches that a phase may work
    whole: bool  # whether every phase must be mined out, as designed ones must
    # These follow from each block's phase and period:
    members: Integers  # the blocks of one phase after another, in order
    start: Integers  # [phase + 1]: into `members`
    place: Integers  # [block]: among those of its phase
    mined: Integers  # [phase, period]: the fronts
    saved: Integers  # the same, before the move in hand
    reach: Integers  # [phase, period]: the rank below which a block that joins the phase is mined by then
    worked: Integers  # [phase + 1, period + 1, bench]: blocks
    working: Integers  # [phase + 1, period + 1]: benches


def phased_mines(setup: Setup) -> list[str]:
    return [name for name, mine in setup.case.complex.mines.items() if mine.phases]


def new_walls(setup: Setup, name: str, phase: Integers, outside: int) -> Walls:
    """`phase` is for the mine's own blocks."""
    case, mine = setup.case, setup.case.complex.mines[name]
    rows, cells, blocks = dict(mine_rows(case))[name], case.deposits[name].cells, len(setup.values)
    assert mine.phases and mine.block_size and cells is not None
    width = mine.phases.width if mine.phases.count else None
    benches = lay_out_benches(case, {name: patch_cells(width, mine.block_size) if width else (1, 1)})
    patches = new_patches(benches, setup.problem.blocks.mine, outside)
    number = list(case.complex.mines).index(name)
    up, stride = (len(benches.size) - 1) // (int(cells[:, 2].max()) + 1), benches.shape[number, 2]
    walls = Walls(
        phase=np.full(blocks, outside, np.int32),
        outside=outside,
        size=np.zeros(outside + 1, np.int64),
        least=int(min(LEAST_PATCHES * patch_size(benches), LEAST_SHARE * setup.problem.in_pit[rows].sum())),
        mine=number,
        benches=benches,
        patches=patches._replace(noted=np.zeros(4 * len(cells), int)),
        faces=np.array([-up, up, -1, 1, -stride, stride], np.int64),
        counts=np.zeros(16, np.int64),
        changed=np.zeros(len(cells), np.int32),
        was=np.full(blocks, UNCHANGED, np.int32),
        pending=np.zeros(len(cells), np.int32),
        is_pending=np.zeros(blocks, bool),
        visited=np.zeros(blocks, np.int64),
        body=np.zeros(len(cells), np.int32),
    )
    set_phases(walls, rows.start, phase.astype(np.int32))
    return walls


def new_fronts(setup: Setup, name: str, phases: int, period: Integers | None = None) -> Fronts:
    """With `period` [block], the order on each bench follows that schedule."""
    case, mine, rules = setup.case, setup.case.complex.mines[name], setup.problem.rules
    periods = setup.periods
    rows, deposit, blocks = dict(mine_rows(case))[name], case.deposits[name], len(setup.values)
    assert mine.phases and deposit.cells is not None
    x, y, z = deposit.cells.T
    depth, (nx, ny) = z.max() - z, deposit.patch or (1, 1)
    when = (rules.earliest[rows], rules.latest[rows]) if period is None else (period[rows],)
    order = np.lexsort((x, y, y // ny, x // nx, *when, depth)).astype(np.int32)
    bench, rank = np.zeros((2, blocks), np.int32)
    bench[rows], rank[rows.start + order] = depth, np.arange(len(order))
    benches = int(depth.max()) + 1
    return Fronts(
        bench=bench,
        rank=rank,
        order=rows.start + order,
        bench_start=np.searchsorted(depth[order], np.arange(benches + 1)),
        most=np.minimum(by_period(mine.phases.benches, case.complex.lengths), benches)
        if mine.phases.benches
        else np.full(periods, benches, np.int32),
        whole=bool(mine.phases.count),
        members=np.zeros(len(order), np.int32),
        start=np.zeros(phases + 1, np.int64),
        place=np.zeros(blocks, np.int32),
        mined=np.zeros((phases, periods), np.int64),
        saved=np.zeros((phases, periods), np.int64),
        reach=np.zeros((phases, periods), np.int64),
        worked=np.zeros((phases + 1, periods + 1, benches), np.int32),
        working=np.zeros((phases + 1, periods + 1), np.int32),
    )


@inlined
def set_phase(walls: Walls, block: int, phase: int) -> None:
    recount(walls.benches, walls.patches, walls.mine, block, walls.phase[block], phase, walls.outside)
    walls.size[walls.phase[block]] -= 1
    walls.size[phase] += 1
    walls.phase[block] = phase


@hot
def set_phases(walls: Walls, first: int, phase: Integers) -> None:
    for at in range(len(phase)):
        set_phase(walls, first + at, phase[at])


@inlined
def count_work(fronts: Fronts, phase: int, period: int, block: int, sign: int) -> None:
    before = fronts.worked[phase, period, fronts.bench[block]]
    fronts.worked[phase, period, fronts.bench[block]] = before + sign
    fronts.working[phase, period] += int(before + sign != 0) - int(before != 0)


@hot
def find_fronts(walls: Walls, fronts: Fronts, period: Integers) -> None:
    """After the phases have changed."""
    phases, periods = fronts.mined.shape
    fronts.mined[:], fronts.worked[:], fronts.working[:] = 0, 0, 0
    for phase in range(phases):
        fronts.start[phase + 1], fronts.saved[phase, 0] = fronts.start[phase] + walls.size[phase], 0
    for block in fronts.order:
        phase = walls.phase[block]
        if phase < phases:
            fronts.place[block] = fronts.saved[phase, 0]
            fronts.members[fronts.start[phase] + fronts.place[block]] = block
            fronts.saved[phase, 0] += 1
            count_work(fronts, phase, period[block], block, 1)
            if period[block] < periods:
                fronts.mined[phase, period[block]] += 1
    for phase in range(phases):
        for when in range(1, periods):
            fronts.mined[phase, when] += fronts.mined[phase, when - 1]


@inlined
def member(fronts: Fronts, phase: int, place: int) -> int:
    return int(fronts.members[fronts.start[phase] + place])
