"""Phases to begin with: pushbacks cut from nested shells, and a first schedule of their benches."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import compiled
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.arcs import Arcs, Rules
from lodeplan.model.rules.phases import given_phases
from lodeplan.model.rules.walks import lower_latest, raise_earliest
from lodeplan.optimize.params import PhaseParams
from lodeplan.optimize.phases.design import Fronts, new_fronts, new_walls
from lodeplan.optimize.phases.walls import repair
from lodeplan.optimize.rng import new_rng
from lodeplan.optimize.setup import Setup


class Layout(NamedTuple):
    """A pushback reaches a share of the shells, and further on the side that it leans to."""

    shells: int  # which set
    pushbacks: Floats  # [pushback, (reach, lean along x, lean along y)]
    widen: bool  # whether a sliver joins an earlier pushback, or is left to a later one


def random_layout(
    count: int, shells: int, size: float, params: PhaseParams, rng: np.random.Generator
) -> Layout:
    """Walls lean to one side and another in turn, so that a pushback is a crescent and no thin ring."""
    count = max(count + 1 - rng.geometric(1 - params.spare_share), 1)  # spare numbers go to loose pieces
    reach = size * np.linspace(0, 1, count + 1)[1:] ** rng.uniform(*params.growth)
    turn = rng.choice([1 / 2, 1 / 2, 1 / 3, 0.382])
    angle = 2 * np.pi * (rng.integers(8) / 8 + turn * np.arange(count))
    lean = rng.uniform(*params.lean) * np.diff(reach, prepend=0) * (np.arange(count) % max(count - 1, 1) > 0)
    return Layout(shells, np.c_[reach, lean * np.cos(angle), lean * np.sin(angle)], bool(rng.integers(2)))


def varied(layout: Layout, count: int, params: PhaseParams, rng: np.random.Generator) -> Layout:
    pushbacks, roll = layout.pushbacks.copy(), rng.random()
    at = rng.integers(len(pushbacks))
    if roll < params.split_share and len(pushbacks) < count:
        reach = rng.uniform(0, 1) * (pushbacks[at, 0] - (pushbacks[at - 1, 0] if at else 0))
        pushbacks = np.insert(
            pushbacks, at, pushbacks[at] - [reach, *rng.normal(0, params.lean_step, 2)], axis=0
        )
    elif roll < 1.5 * params.split_share and len(pushbacks) > 1:
        pushbacks = np.delete(pushbacks, at, axis=0)
    else:
        pushbacks[at] += rng.normal(size=3) * (
            [params.reach_step, 0, 0] if roll < 0.6 else [0, params.lean_step, params.lean_step]
        )
    return layout._replace(pushbacks=pushbacks)


def pushbacks_of(setup: Setup, name: str, order: Integers, layout: Layout) -> Integers:
    """[block of the mine]: from 0, or its `count` for none. They keep the slopes, but no width yet."""
    case, rules, rule = setup.case, setup.problem.rules, setup.case.complex.mines[name].phases
    assert rule and rule.count
    rows, cells = dict(mine_rows(case))[name], case.deposits[name].cells
    assert cells is not None
    own = order[(rows.start <= order) & (order < rows.stop)]
    wanted = (setup.values[own] > 0) | (rules.latest[own] < setup.periods)
    share, ore, phase = (
        np.linspace(0, 1, len(own))[wanted],
        own[wanted],
        np.full(len(rules.order), rule.count, np.int32),
    )
    if len(ore):
        place = cells[ore - rows.start, :2] - cells[ore - rows.start, :2].mean(axis=0)
        place /= place.std(axis=0).clip(1)
        within = share[:, None] <= layout.pushbacks[:, 0] + place @ layout.pushbacks[:, 1:].T
        within[rules.latest[ore] < setup.periods, -1] = True
        phase[ore] = np.where(within.any(axis=1), within.argmax(axis=1), rule.count)
    # With the ore goes all that it needs.
    lower_latest(_without_lags(rules), rules.order, phase, rule.count)
    return phase[rows]


def split(setup: Setup, name: str, phase: Integers, rng: np.random.Generator) -> Integers:
    """Pushbacks from a plan's phases, with the ore on one side of a large one left for a further one."""
    case, rules, rule = setup.case, setup.problem.rules, setup.case.complex.mines[name].phases
    rows, cells = dict(mine_rows(case))[name], case.deposits[name].cells
    assert rule and rule.count and cells is not None
    sizes = np.bincount(phase)[1:] ** 2.0
    number, angle = 1 + rng.choice(len(sizes), p=sizes / sizes.sum()), rng.integers(8) * np.pi / 4
    own = np.flatnonzero((phase == number) & (setup.values[rows] > 0))
    along = cells[own, :2] @ [np.cos(angle), np.sin(angle)]
    pushbacks = np.full(len(rules.order), rule.count, np.int32)
    pushbacks[rows] = np.where(phase > 0, phase - (phase < number), rule.count)
    pushbacks[rows.start + own[along <= np.quantile(along if len(own) else 0, rng.uniform(0.2, 0.6))]] -= 1
    lower_latest(_without_lags(rules), rules.order, pushbacks, rule.count)
    return pushbacks[rows]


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
    due, at, worked = (
        np.where(period < periods, period, periods),
        np.full(outside + 1, periods),
        np.zeros(outside + 1, np.int64),
    )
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
