"""From rough pushbacks to phases that keep every rule, with a first schedule of their benches."""

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.compiled import compiled
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.arcs import Arcs, Rules
from lodeplan.model.rules.phases import given_phases
from lodeplan.model.rules.walks import lower_latest, raise_earliest
from lodeplan.optimize.phases.design import Fronts, Walls, new_fronts, new_walls
from lodeplan.optimize.phases.walls import repair
from lodeplan.optimize.rng import new_rng
from lodeplan.optimize.setup import Setup


def with_all_they_need(setup: Setup, name: str, pushbacks: Integers) -> Integers:
    """Pushbacks are by block of the mine: from 0, or its `count` for none. Ore takes the rock above it."""
    rules, rule = setup.problem.rules, setup.case.complex.mines[name].phases
    rows = dict(mine_rows(setup.case))[name]
    assert rule and rule.count
    phase = np.full(len(rules.order), rule.count, np.int32)
    phase[rows] = pushbacks
    lower_latest(_without_lags(rules), rules.order, phase, rule.count)
    return phase[rows]


def joined(phase: Integers, number: int) -> Integers:
    """A plan's phases, where that one has become part of the next."""
    return phase - (phase > number)


def split(setup: Setup, name: str, phase: Integers, rng: np.random.Generator) -> Integers:
    """Pushbacks from a plan's phases, in which one side of a large one, or its top, goes first."""
    case, rule = setup.case, setup.case.complex.mines[name].phases
    rows, cells = dict(mine_rows(case))[name], case.deposits[name].cells
    assert rule and rule.count and cells is not None
    sizes = np.bincount(phase)[1:] ** 2.0
    number, angle = 1 + rng.choice(len(sizes), p=sizes / sizes.sum()), rng.integers(8) * np.pi / 4
    own = np.flatnonzero((phase == number) & (setup.values[rows] > 0))
    along = cells[own] @ [np.cos(angle), np.sin(angle), -rng.choice([0, 1, 4])]
    pushbacks = np.where(phase > 0, phase - (phase < number), rule.count)
    pushbacks[own[along <= np.quantile(along if len(own) else 0, rng.uniform(0.15, 0.65))]] -= 1
    return with_all_they_need(setup, name, pushbacks)


def scheduled(
    setup: Setup,
    name: str,
    pushbacks: Integers | None,
    widen: bool,
    like: float | Integers,
    rng: np.random.Generator,
) -> tuple[Integers, Integers] | None:
    """The mine's phases and periods as `MinePlan` has them. None if they miss a deadline.

    Without `pushbacks`, its phases are given. `like` is a life to spread them over, or periods to keep near.
    """
    rules, periods, rule = setup.problem.rules, setup.periods, setup.case.complex.mines[name].phases
    rows, before = dict(mine_rows(setup.case))[name], like if isinstance(like, np.ndarray) else None
    assert rule
    numbers = np.arange(1, (rule.count or 0) + 1)
    if pushbacks is None:
        numbers, pushbacks = counted_from_0(given_phases(setup.case.deposits[name]))
    outside, phase = len(numbers), np.full(len(rules.order), len(numbers), np.int32)
    fronts, phase[rows] = new_fronts(setup, name, outside, before), pushbacks
    while True:
        if rule.count:
            raise_earliest(_without_lags(rules), rules.order, phase, outside, phase.copy())
            walls = new_walls(setup, name, phase[rows], outside)
            repair(rules, walls, fronts.order, widen, new_rng(rng))
            phase, widen, numbers = walls.phase, False, np.cumsum(walls.size[:-1] > 0)
            if (crumbs := _crumbs(setup, walls)).any():
                phase[crumbs] += 1
                continue
        blocks = fronts.order[np.argsort(phase[fronts.order], kind="stable")][
            : np.count_nonzero(phase < outside)
        ]
        tonnes, period = setup.problem.blocks.mass[blocks, 0, 0], np.full(len(phase), periods, np.int32)
        paying = tonnes[setup.problem.in_pit[blocks] | fronts.whole].sum() or 1
        wanted = (np.cumsum(tonnes) - tonnes) / paying * like if before is None else before[blocks]
        period[blocks] = np.minimum(wanted, periods - fronts.whole)
        _keep_the_rules(rules, fronts, phase, outside, period)
        if (period > rules.latest)[rows].any():
            return None
        if not (fronts.whole and (late := (phase < outside) & (period == periods)).any()):
            return np.r_[numbers, 0][phase[rows]], np.where(period < periods, period + 1, 0)[rows]
        phase[late] = outside


def _crumbs(setup: Setup, walls: Walls) -> Flags:
    """[block]: in a phase that is too small to be one, and that has no deadline."""
    is_small = walls.size < walls.least
    is_small[[*walls.phase[setup.problem.rules.latest < setup.periods], walls.outside]] = False
    return np.asarray(is_small[walls.phase])


def _without_lags(rules: Rules) -> Arcs:
    return rules.needs._replace(lag=np.zeros_like(rules.needs.lag))


def counted_from_0(phase: Integers) -> tuple[Integers, Integers]:
    """The numbers of a plan's phases, and each block's position in those: their count for no phase."""
    numbers = np.unique(phase[phase > 0])
    return numbers, np.where(phase > 0, np.searchsorted(numbers, phase), len(numbers))


@compiled
def _keep_the_rules(rules: Rules, fronts: Fronts, phase: Integers, outside: int, period: Integers) -> None:
    """Bring blocks forward to meet deadlines and to fit the horizon, and then put off what breaks a rule."""
    periods, needs = len(fronts.most), rules.needs
    due, at = np.where(period < periods, period, periods), np.full(outside + 1, periods)
    worked = np.zeros(outside + 1, np.int64)
    bench = np.full(outside + 1, -1)
    for block in fronts.order[::-1]:
        own = phase[block]
        wanted = min(due[block], rules.latest[block], at[own])
        if own < outside and wanted < periods:
            worked[own] = 1 if wanted < at[own] else worked[own] + (fronts.bench[block] != bench[own])
            if worked[own] > fronts.most[wanted] and wanted:
                wanted, worked[own] = wanted - 1, 1
            period[block], at[own], bench[own] = wanted, wanted, fronts.bench[block]
            for arc in range(needs.first[block], needs.last[block]):
                other = needs.block_at[needs.cell[block] + needs.step[arc]]
                if other >= 0:
                    due[other] = min(due[other], max(wanted - needs.lag[arc], 0))

    delayed = True
    while delayed:  # once more only if a precedence file has arcs that point down or along a bench
        delayed, sunk = False, np.zeros((len(rules.column_limit), periods), np.int32)
        at[:] = -1
        for block in fronts.order:
            own, column = phase[block], rules.column[block]
            when = max(period[block], rules.earliest[block], at[own])
            for arc in range(needs.first[block], needs.last[block] if when < periods else 0):
                other = needs.block_at[needs.cell[block] + needs.step[arc]]
                if other >= 0:
                    when = min(max(when, period[other] + needs.lag[arc]), periods)
            while when < periods:
                benches = 1 if when > at[own] else worked[own] + (fronts.bench[block] != bench[own])
                if benches <= fronts.most[when] and (
                    column < 0 or sunk[column, when] < rules.column_limit[column, when]
                ):
                    worked[own] = benches
                    if column >= 0:
                        sunk[column, when] += 1
                    break
                when += 1
            delayed |= when > period[block]
            period[block], at[own], bench[own] = when, when, fronts.bench[block]
