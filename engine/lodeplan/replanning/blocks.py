"""Which of a mine's blocks were mined, on blocks that may have changed since it was planned."""

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.numbers import counted
from lodeplan.io.plans.block_lists import BlockList, is_outside, numbers_at
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.mined import LONG_AGO


def old_numbers(old: Deposit, new: Deposit) -> Integers:
    """By the new number less 1: the number of the old block that holds its centre, or 0."""
    centres = new.all_centres
    if old.grid:  # a centre on a face, as that of a block twice the size is, goes to the same side each time
        centres = old.grid.world(np.floor(old.grid.local(centres) + 0.5 + 1e-6))
    return np.maximum(numbers_at(old, centres, np.arange(1.0, len(centres) + 1)), 0)


def by_number(deposit: Deposit, values: Integers | Floats, elsewhere: int = 0) -> Integers:
    """From [block] to [number], in which 0 stands for no block."""
    spread = np.full(len(deposit.centres) + len(deposit.gone) + 1, elsewhere)
    spread[deposit.numbers] = values
    return spread


def mined_blocks(
    old: Deposit, period: Integers, after: int, new: Deposit, is_surveyed: bool
) -> tuple[BlockList, list[str]]:
    """All that is mined by then, with how many periods ago; and how a survey differs from the plan.

    `new` still has the mined blocks, but for those that a survey has taken away.
    """
    planned = by_number(old, np.where((period > 0) & (period <= after), after + 1 - period, 0))
    earlier, history = np.zeros_like(planned), np.minimum(old.mined.periods_ago + after, LONG_AGO)
    earlier[old.mined.numbers], earlier[0] = history, 0
    was, centres, notes = old_numbers(old, new), new.all_centres, []
    lately = planned[was]
    if is_surveyed:
        stood, stands = (
            by_number(old, np.ones(len(period)))[was] > 0,
            np.isin(np.arange(len(was)) + 1, new.numbers),
        )
        behind, ahead = np.sum(stands & (lately > 0)), np.sum(stood & ~stands & (lately == 0))
        notes.append(
            f"the survey leaves all or part of {counted(int(behind), 'block')} that the plan had mined, and "
            f"takes {ahead:,} that it had not."
        )
        if back := int(np.sum(stands & ~stood & (was > 0) & (earlier[was] == 0))):
            notes.append(
                f"the survey replaces the topography, and brings back {counted(back, 'block')} that lay "
                "above that. It must cover the whole model, and leave out dumps and backfill."
            )
        lately = np.where(stood & ~stands, np.maximum(lately, 1), 0)
    ago = np.where(earlier[was] > 0, earlier[was], lately)
    listed = np.flatnonzero(ago)

    # A newer model may lack what was mined, and a pillar still holds around it.
    dug = np.flatnonzero(planned)
    places, when = np.vstack([old.mined.centres, old.all_centres[dug - 1]]), np.r_[history, planned[dug]]
    lacking = is_outside(new, places) & (numbers_at(new, places, np.zeros(len(places))) == 0)
    if new.grid and old.grid and new.grid.size != old.grid.size:  # there, other centres stand for them
        lacking &= ~np.isin(np.r_[old.mined.numbers, dug], was[was > 0])
    return BlockList(
        np.vstack([centres[listed], places[lacking]]),
        np.r_[listed + 1, np.zeros(lacking.sum(), int)],
        np.r_[ago[listed], when[lacking]],
    ), notes
