"""Phases, or pushbacks: each is mined bench by bench."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.rule import NEVER, Breaks, Limits, NumberColumn, Rule, Schedule, by_period


@dataclass(frozen=True, kw_only=True)
class Phases(Rule):
    """They are designed, at most `count` of them, or given in a `column`."""

    count: int | None = None
    column: str | None = None
    width: float | None = None
    benches: int | None = None  # that one works in a year

    key = "phases"
    needs_grid = True
    labels: ClassVar = {
        "phases count": "Most phases",
        "phases column": "Column of phases",
        "phases width": "Width of a phase",
        "phases benches": "Benches that a phase works in a year",
    }

    def reads(self) -> NumberColumn | None:
        return NumberColumn(self.column, "heaviest") if self.column else None

    def limit(self, limits: Limits) -> None:
        """The search keeps the order of the benches itself."""
        if self.column:
            limits.earliest[self.key] = np.where(given_phases(limits.deposit) > 0, np.nan, np.inf)

    def breaks(self, schedule: Schedule) -> Breaks:
        deposit, mined = schedule.deposit, schedule.period < NEVER
        assert deposit.cells is not None
        phase = given_phases(deposit) if self.column else schedule.phase
        phase = np.zeros(len(mined), int) if phase is None else phase
        yield from _each(self.key, mined & (phase == 0), "but it is in no phase")
        if self.count:
            yield from _each(self.key, ~mined & (phase > 0), "but a designed phase holds it")
            yield from self._of_the_design(schedule, phase)
        for number in np.unique(phase[phase > 0]).tolist():
            yield from self._of_the_benches(schedule, np.flatnonzero(phase == number), number)

    def _of_the_design(self, schedule: Schedule, phase: Integers) -> Breaks:
        from scipy import ndimage  # slow to load, and the web process imports this module

        cells, grid, numbers = schedule.deposit.cells, schedule.deposit.grid, np.unique(phase[phase > 0])
        assert cells is not None and grid and self.count
        allowed = min(self.count, len(numbers))
        yield from _each(self.key, phase > allowed, f"but its phase's number is not one of 1 to {allowed}")
        # What is left of a phase may hang together only by the part that was mined before period 1.
        dug = np.zeros(cells.max(axis=0) + 3, bool)  # with a cell to spare on each side
        places = np.rint(grid.local(schedule.deposit.mined.centres)).astype(int) + 1
        dug[tuple(places.clip(0, np.array(dug.shape) - 1).T)] = True
        for number in numbers.tolist():
            own, body = np.flatnonzero(phase == number), dug.copy()
            body[tuple(cells[own].T + 1)] = True
            piece = ndimage.label(body)[0][tuple(cells[own].T + 1)]
            for block in own[piece != np.bincount(piece).argmax()].tolist():
                yield self.key, block, f"but it is cut off from the rest of phase {number}"

    def _of_the_benches(self, schedule: Schedule, own: Integers, number: int) -> Breaks:
        assert schedule.deposit.cells is not None
        period, bench = (
            schedule.period[own],
            np.unique(-schedule.deposit.cells[own, 2], return_inverse=True)[1],
        )
        done = np.zeros(bench.max() + 2, int)  # when all benches above are
        np.maximum.at(done, bench + 1, period)
        for block in own[period < np.maximum.accumulate(done)[bench]].tolist():
            yield self.key, block, f"before phase {number} has finished the benches above it"
        for when, most in enumerate(by_period(self.benches, schedule.lengths) if self.benches else (), 1):
            for block in own[
                (period == when) & np.isin(bench, np.unique(bench[period == when])[most:])
            ].tolist():
                yield self.key, block, f"on one bench too many: phase {number} may work {most} then"


def given_phases(deposit: Deposit) -> Integers:
    """[block]: 0 where it is in none."""
    return np.asarray(np.nan_to_num(deposit.columns[Phases.key]), np.int32)


def _each(key: str, blocks: Flags, wrong: str) -> Breaks:
    return ((key, block, wrong) for block in np.flatnonzero(blocks).tolist())
