"""The mining rules that a schedule breaks. Each is checked as it is stated, not by the search's arcs."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.numbers import counted
from lodeplan.model.case import Case, Deposit
from lodeplan.model.definition.complex import Mine
from lodeplan.model.plan import Plan
from lodeplan.model.rules.cone import cones, reach
from lodeplan.model.rules.lattice import Lattice
from lodeplan.model.rules.mine import Ground
from lodeplan.model.rules.width import in_patches

PLACES_NAMED = 3
_NEVER = 10**6  # the period of a block that is not mined

Breaks = Iterator[tuple[str, int, str]]  # the rule, the block from 0, and what is wrong with it


class BrokenRule(NamedTuple):
    mine: str
    rule: str  # its key in the definition, such as "slope"
    block: int | None
    period: int | None
    message: str


def broken_rules(case: Case, plan: Plan) -> tuple[BrokenRule, ...]:
    """A row for each block and each rule that it breaks, by mine and rule, and the earliest periods first."""
    rows: list[BrokenRule] = []
    for name, mine in case.complex.mines.items():
        deposit, period = case.deposits[name], plan[name].period
        for rule, breaks in groupby(
            _breaks(mine, deposit, period, case.complex.periods), lambda each: each[0]
        ):
            for _, block, wrong in sorted(breaks, key=lambda each: (period[each[1]], each[1])):
                place = ", ".join(f"{value:.10g}" for value in deposit.centres[block])
                message = f"Block {block + 1} at ({place}) is {_mined(period[block])}, {wrong}."
                rows.append(BrokenRule(name, rule, block + 1, int(period[block]) or None, message))
    return tuple(rows)


def describe_broken(rows: Iterable[BrokenRule]) -> list[str]:
    """For each mine and rule, the count and the first places."""
    sentences = []
    for (mine, rule), group in groupby(rows, lambda row: (row.mine, row.rule)):
        messages = [row.message for row in group]
        first = " ".join(messages[:PLACES_NAMED])
        sentences.append(f"{mine}: `{rule}` is broken at {counted(len(messages), 'block')}. {first}")
    return sentences


def _breaks(mine: Mine, deposit: Deposit, period: Integers, periods: int) -> Breaks:
    ground, when = deposit.ground, np.where(period > 0, period.astype(np.int32), _NEVER)
    assert ground is not None
    if ground.fixed is not None:  # then no other rule applies
        fixed = np.where((ground.fixed >= 1) & (ground.fixed <= periods), ground.fixed, 0).astype(int)
        for block in _where(period != fixed):
            yield "fixed_period", block, f"but the block model has it {_mined(fixed[block])}"
        return
    yield from _slope(mine, ground, when)
    yield from _precedence(ground, when)
    if ground.earliest is not None:
        for block in _where((period > 0) & (when < ground.earliest)):
            yield "earliest_period", block, f"but its earliest period is {ground.earliest[block]:g}"
    if ground.latest is not None:
        due = np.minimum(ground.latest, periods)
        for block in _where(when > due):
            yield "latest_period", block, f"but it must be mined by period {due[block]:g}"
    if mine.sinking_rate and ground.cells is not None:
        yield from _sinking(mine.sinking_rate, ground.cells, period)
    if deposit.patch and ground.cells is not None:
        for block in _where((period > 0) & ~in_patches(ground.cells, deposit.patch, period)):
            yield "mining_width", block, "in no patch of {} x {} cells".format(*deposit.patch)


def _slope(mine: Mine, ground: Ground, when: Integers) -> Breaks:
    if not (mine.slope and mine.block_size) or ground.cells is None:
        return
    within = reach(mine.slope, mine.block_size, ground.cells.max(axis=0) + 1)
    lattice = Lattice(ground.cells, within)
    by_cell = np.where(lattice.block_at >= 0, when[lattice.block_at], 0)
    for zone, cone in enumerate(cones(mine.slope, mine.block_size, within, ground.azimuth)):
        blocks = np.flatnonzero((when < _NEVER) & (ground.zone is None or ground.zone == zone))
        cells, own = lattice.cell[blocks], when[blocks]
        steps = (np.argwhere(cone) - (*within[:2], 0)) @ lattice.strides
        for step in np.sort(steps):  # the lowest bench first
            if (late := by_cell[cells + step] > own).any():
                for block, above in zip(
                    blocks[late].tolist(), lattice.block_at[cells[late] + step], strict=True
                ):
                    yield "slope", block, f"but block {above + 1} above it is {_mined(when[above])}"
                blocks, cells, own = blocks[~late], cells[~late], own[~late]


def _precedence(ground: Ground, when: Integers) -> Breaks:
    if ground.pairs is None:
        return
    block, needs, lag = ground.pairs
    wait, mined = when[block] - when[needs], when[block] < _NEVER
    for rule, broken in (("precedence", mined & (wait < 0)), ("lag", mined & (wait >= 0) & (wait < lag))):
        arcs = np.flatnonzero(broken)
        for arc in arcs[np.unique(block[arcs], return_index=True)[1]]:
            before = f" {counted(int(lag[arc]), 'period')} earlier" if lag[arc] else ""
            other = f"block {needs[arc] + 1}{before}, and that is {_mined(when[needs[arc]])}"
            yield rule, int(block[arc]), f"but it needs {other}"


def _sinking(rate: int, cells: Integers, period: Integers) -> Breaks:
    """The blocks that lie deeper than their column may sink in their period."""
    mined = np.flatnonzero(period)
    downward = mined[np.lexsort((-cells[mined, 2], period[mined], *cells[mined, :2].T))]
    lot = np.column_stack([cells[downward, :2], period[downward]])
    for block in downward[rate:][(lot[rate:] == lot[:-rate]).all(axis=1)].tolist():
        yield (
            "sinking_rate",
            block,
            f"below the {counted(rate, 'block')} that its column may give in a period",
        )


def _mined(period: int) -> str:
    return f"mined in period {period}" if 0 < period < _NEVER else "not mined"


def _where(flags: Flags) -> list[int]:
    return list(np.flatnonzero(flags).tolist())
