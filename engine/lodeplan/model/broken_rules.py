"""The mining rules that a schedule breaks."""

from collections.abc import Iterable
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from lodeplan.base.numbers import counted
from lodeplan.model.case import Case
from lodeplan.model.complex import Mine
from lodeplan.model.plan import Plan
from lodeplan.model.rules.rule import NEVER, Breaks, Schedule, mined_in

PLACES_NAMED = 3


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
        when = np.where(period > 0, period.astype(np.int32), NEVER)
        schedule = Schedule(deposit, case.complex.lengths, when, plan[name].phase)
        found = chain(
            *(rule.breaks(schedule) for rule in mine.rules_in_force),
            _in_pillar(case, name, plan),
            _phase_slopes(mine, schedule),
        )
        for rule, breaks in groupby(found, lambda each: each[0]):
            for _, block, wrong in sorted(breaks, key=lambda each: (period[each[1]], each[1])):
                place = ", ".join(f"{value:.10g}" for value in deposit.centres[block])
                number = int(deposit.numbers[block])
                message = f"Block {number} at ({place}) is {mined_in(when[block])}, {wrong}."
                rows.append(BrokenRule(name, rule, number, int(period[block]) or None, message))
    return tuple(rows)


def _in_pillar(case: Case, name: str, plan: Plan) -> Breaks:
    """The mine's mined blocks that should have stayed."""
    mine = case.complex.mines[name]
    if not (pillar := mine.pillar):
        return
    from scipy.spatial import KDTree  # slow to load, and the web process imports this module

    own = np.flatnonzero(
        pillar.binds(list(mine.materials), case.optimization.rock[name].material[:, 0])
        & (plan[name].period > 0)
    )
    taken = np.flatnonzero(plan[pillar.mine].period)
    distances, nearest = KDTree(case.deposits[pillar.mine].centres[taken]).query(
        case.deposits[name].centres[own]
    )
    for at in np.flatnonzero(distances <= pillar.reach).tolist():
        number = case.deposits[pillar.mine].numbers[taken[nearest[at]]]
        other = f"block {number} of {pillar.mine}, {distances[at]:.4g} away"
        yield pillar.key, int(own[at]), f"but it lies in the pillar of {other}"


def _phase_slopes(mine: Mine, schedule: Schedule) -> Breaks:
    """Designed phases keep the slopes as periods do."""
    if mine.phases and mine.phases.count and mine.slope and schedule.phase is not None:
        as_periods = schedule._replace(
            period=np.where(schedule.phase > 0, schedule.phase.astype(np.int32), NEVER)
        )
        for _, block, _ in mine.slope.breaks(as_periods):
            yield (
                mine.phases.key,
                block,
                f"but its phase {schedule.phase[block]} lies under a later one, or under none",
            )


def describe_broken(rows: Iterable[BrokenRule]) -> list[str]:
    """For each mine and rule, the count and the first places."""
    sentences = []
    for (mine, rule), group in groupby(rows, lambda row: (row.mine, row.rule)):
        messages = [row.message for row in group]
        first = " ".join(messages[:PLACES_NAMED])
        sentences.append(f"{mine}: `{rule}` is broken at {counted(len(messages), 'block')}. {first}")
    return sentences
