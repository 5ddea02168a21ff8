"""Where one mine ends and another begins, when a pillar parts them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.arcs import Arcs, with_pairs
from lodeplan.model.case import Case
from lodeplan.model.pillars import clashing
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.params import LumpyParams
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.optimize.start.pits import ultimate_pit

PIT_FIRST = 1e-6  # the weight of the other mine, as a planner has it who designs the pit alone


def has_pillar(case: Case) -> bool:
    return bool(len(case.rules.clashes.other))


def keeps_the_pillars(solution: Solution) -> bool:
    mined = solution.decisions.period < solution.setup.periods
    return not (clashing(solution.problem.rules.clashes, mined) & mined).any()


def ultimate_limits(case: Case, values: Floats, weight: float = 1.0) -> Flags:
    """The ultimate pit of all mines together, with that weight on the values of each mine that has a pillar.

    It is one maximum closure, of what the first mine takes and what the second *leaves*: a block of the first
    needs those in its pillar left, and a block that is left needs left whatever needs it.
    """
    rules, periods = case.rules, case.complex.periods
    pit = ultimate_pit(rules, values, periods)
    if not has_pillar(case):
        return pit
    second, block = _second(case), np.repeat(np.arange(len(pit)), np.diff(rules.clashes.first))
    free, other = pit & (rules.latest == periods), rules.clashes.other
    pairs = free[block] & free[other] & ~second[block] & second[other]
    arcs = with_pairs(
        _reversed_where(case, second), block[pairs], other[pairs], np.zeros(pairs.sum(), np.int32)
    )
    signed = np.where(second, -weight * values, values)
    pit[free] = maximum_closure(arcs, np.flatnonzero(free), signed[free]) != second[free]
    # Where three mines keep pillars from each other, those that the closure could not hold go mine by mine.
    for _, rows in mine_rows(case):
        own = np.zeros(len(pit), bool)
        own[rows] = pit[rows]
        pit = _best_without(case, values, ~pit | clashing(rules.clashes, own))
    return pit


def other_limits(setup: Setup, params: LumpyParams) -> Iterator[Setup]:
    """Time and capacity favour one mine or the other, which block values do not show. Each comes once."""
    case, values, seen = setup.case, setup.values, set[bytes]()

    def with_flat_floors() -> Iterator[Flags]:
        z, second = np.concatenate([each.centres[:, 2] for each in case.deposits.values()]), _second(case)
        deepest = ultimate_limits(case, values, PIT_FIRST) & ~second
        levels = np.unique(z[deepest])
        for at in np.linspace(0, len(levels) - 1, params.handover_floors + 1)[1:] if len(levels) else ():
            first = _best_without(case, values, second | (z < levels[int(at)]))
            yield first | _best_without(case, values, ~second | clashing(case.rules.clashes, first))

    for pit in chain(
        (ultimate_limits(case, values, each) for each in params.handover_weights), with_flat_floors()
    ):
        if pit.tobytes() not in seen and not (pit & clashing(case.rules.clashes, pit)).any():
            seen.add(pit.tobytes())
            yield replace(setup, problem=setup.problem._replace(in_pit=pit))


def pit_first(setup: Setup) -> Setup:
    """Neither mine may then go into the other's ground."""
    if not has_pillar(case := setup.case):
        return setup
    pit = ultimate_limits(case, setup.values, PIT_FIRST)
    second, clashes = _second(case), case.rules.clashes
    barred = clashing(clashes, pit & ~second) | (np.diff(clashes.first) > 0) & ~second & ~pit
    rules = case.rules._replace(earliest=_barring(case, barred | clashing(clashes, pit)))
    return replace(
        setup, case=replace(case, rules=rules), problem=setup.problem._replace(in_pit=pit, rules=rules)
    )


def _second(case: Case) -> Flags:
    """[block]: of a mine that has a pillar."""
    mines = case.complex.mines.items()
    return np.repeat(
        [bool(mine.pillar) for _, mine in mines], [len(case.deposits[name].centres) for name, _ in mines]
    )


def _barring(case: Case, barred: Flags) -> Integers:
    rules, periods = case.rules, case.complex.periods
    earliest = np.where(barred & (rules.latest == periods), periods, rules.earliest).astype(np.int32)
    raise_earliest(rules.needs, rules.order, earliest, periods, earliest.copy())
    return earliest


def _best_without(case: Case, values: Floats, barred: Flags) -> Flags:
    return ultimate_pit(case.rules._replace(earliest=_barring(case, barred)), values, case.complex.periods)


def _reversed_where(case: Case, second: Flags) -> Arcs:
    needs, needed_by = case.rules.needs, case.rules.needed_by
    return needs._replace(
        first=np.where(second, needed_by.first + len(needs.step), needs.first),
        last=np.where(second, needed_by.last + len(needs.step), needs.last),
        step=np.r_[needs.step, needed_by.step],
        lag=np.r_[needs.lag, needed_by.lag],
    )
