"""Cut-off grades as tables: a plan's own, and those that come nearest to a policy of groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import PlanError
from lodeplan.base.numbers import percent
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.complex import Material
from lodeplan.report.content import Cell, Column, Table
from lodeplan.report.economics.production import graded
from lodeplan.report.routed import Routed, route, routed
from lodeplan.report.valued_plan import ValuedPlan, once

Key = tuple[str, str]  # mine and material


class Cutoffs(NamedTuple):
    attribute: str
    to: tuple[str, ...]  # from the richest destination to the poorest
    grades: Floats  # [period, each destination but the last]
    moved: float = 0  # the share of the tonnes that go elsewhere than the plan sends them


def own_cutoffs(result: ValuedPlan) -> dict[Key, Cutoffs]:
    return {
        (name, material): Cutoffs(rule.cutoff_on, rule.to, result.plan[name].cutoffs[material])
        for name, mine in result.case.complex.mines.items()
        for material, rule in mine.materials.items()
        if rule.cutoff_on and len(rule.to) > 1
    }


@once
def nearest_cutoffs(result: ValuedPlan) -> dict[Key, Cutoffs]:
    """For each material with groups. Like the plan, they are fitted to the optimization simulations alone."""
    complex, found = result.case.complex, {}
    for name, plan in result.plan.items():
        if plan.groups and graded(complex):
            scenarios = result.optimization.scenarios
            own = route(complex, name, scenarios, plan) if result.validation else routed(result)[name]
            for material in plan.groups:
                if fitted := _fit(own, material, plan.period[own.blocks]):
                    found[name, material] = fitted
    return found


@once
def nearest_summary(result: ValuedPlan) -> dict[str, Any] | None:
    """What following them earns and loses, with the schedule and the streams' shares as they are."""
    if not (nearest := nearest_cutoffs(result)):
        return None
    mines, plans, outcome = dict(result.case.complex.mines), dict(result.plan), result.quoted
    for (name, material), each in nearest.items():
        rule = Material(groups=None, to=each.to, cutoff_on=each.attribute)
        mines[name] = replace(mines[name], materials={**mines[name].materials, material: rule})
        plans[name] = replace(plans[name], cutoffs={**plans[name].cutoffs, material: each.grades})
    complex, plan = replace(result.case.complex, mines=mines), replace(result.plan, mines=plans)
    try:
        followed = evaluate(complex, outcome.scenarios, plan, outcome.streams)
    except PlanError:
        return None
    return {
        "objective": followed.objective,
        "loss": outcome.objective - followed.objective,
        "npv_loss": float(outcome.npv.mean() - followed.npv.mean()),
        "meets_hard_targets": not followed.hard_misses,
    }


def cutoff_table(result: ValuedPlan) -> Table:
    note = "A block goes to the first destination whose cut-off it reaches. An empty cell sends nothing."
    return _table(result, "Cut-offs", own_cutoffs(result), note)


def nearest_table(result: ValuedPlan) -> Table:
    nearest, money = nearest_cutoffs(result), result.notation.money
    moved = ", ".join(
        f"{percent(each.moved)} of {name}'s {material}" for (name, material), each in nearest.items()
    )
    note = (
        "The plan routes groups. These cut-offs send each destination the same mean tonnes in the "
        f"optimization simulations; an empty cell sends nothing. They would send elsewhere {moved}."
    )
    if found := nearest_summary(result):
        objective, npv = (
            f"{money(abs(loss))} {'lower' if loss >= 0 else 'higher'}"
            for loss in (found["loss"], found["npv_loss"])
        )
        note += (
            f" Following them, with the same schedule and shares of streams, the objective is {objective} "
            f"and the mean NPV {npv}, in {result.quoted_name.lower()}"
            f"{'' if found['meets_hard_targets'] else ', and a hard target is missed'}. "
            "With `cutoff_on`, a run optimizes its cut-offs."
        )
    return _table(result, "Nearest cut-offs", nearest, note)


def mined_in(result: ValuedPlan, name: str, material: str) -> list[int]:
    """The periods in which some simulation has the material among what is mined."""
    kind = list(result.case.complex.mines[name].materials).index(material)
    sets = [outcome.scenarios.rock[name] for outcome in (result.optimization, result.validation) if outcome]
    period = result.plan[name].period[np.any([(rock.material == kind).any(axis=1) for rock in sets], axis=0)]
    return [each for each in np.unique(period).tolist() if each]


def _table(result: ValuedPlan, title: str, found: Mapping[Key, Cutoffs], note: str) -> Table:
    """A row for each period, and a column for each cut-off."""
    columns, cuts = [Column("Period", "count")], []
    for (name, material), each in found.items():
        unit = graded(result.case.complex).get(each.attribute, ("", ""))[1]
        place = f"{name}, " * (len(result.plan) > 1) + material
        periods = mined_in(result, name, material)
        for to, grades in zip(each.to, each.grades.T, strict=False):
            columns.append(Column(f"{place} to {to}: {each.attribute}" + f" ({unit})" * bool(unit)))
            cuts.append({period: float(grades[period - 1]) for period in periods})
    rows: list[Sequence[Cell]] = [
        [period, *(cut.get(period) for cut in cuts)]
        for period in sorted({key for cut in cuts for key in cut})
    ]
    rest = "; ".join(f"{material} to {each.to[-1]}" for (_, material), each in found.items())
    return Table(title, columns, rows, f"{note} The rest goes: {rest}.")


def _fit(own: Routed, material: str, period: Integers) -> Cutoffs | None:
    """On the grade that tells most of where a block goes. `period` is of the mined blocks."""
    complex, rock = own.complex, own.scenarios.rock[own.name]
    mine = complex.mines[own.name]
    rows, simulation = np.nonzero(rock.material[own.blocks] == list(mine.materials).index(material))
    blocks, receiver, period = own.blocks[rows], own.receiver[rows, simulation], period[rows]
    tonnes = (
        rock.values["tonnes"][blocks, simulation] * np.bincount(own.scenarios.picks[own.name])[simulation]
    )
    if np.count_nonzero(sent := np.bincount(receiver, tonnes)) < 2:
        return None
    used = np.flatnonzero(sent)

    def means(grade: Floats) -> Floats:
        return np.asarray(np.bincount(receiver, tonnes * grade)[used] / sent[used])

    def explained(attribute: str) -> float:
        grade = rock.values[attribute][blocks, simulation]
        grade = grade - np.average(grade, weights=tonnes)
        return float(sent[used] @ means(grade) ** 2 / (tonnes @ grade**2 or 1))

    attribute = max(graded(complex), key=explained)
    grade = rock.values[attribute][blocks, simulation]
    ranked = used[np.argsort(-means(grade), kind="stable")]
    grades, moved = np.full((complex.periods, len(ranked) - 1), np.inf), 0.0
    for at in np.unique(period).tolist():
        now = period == at
        shares = np.bincount(receiver[now], tonnes[now], len(sent))[ranked[:-1]].cumsum()
        grades[at - 1] = list(_holding(grade[now], tonnes[now], shares))
        followed = ranked[(grade[now, None] < grades[at - 1]).sum(axis=1)]
        moved += tonnes[now] @ (followed != receiver[now])
    return Cutoffs(attribute, tuple(own.receivers[at] for at in ranked), grades, moved / tonnes.sum())


def _holding(grade: Floats, tonnes: Floats, wanted: Floats) -> Iterator[float]:
    """For each of the wanted tonnages, the cut-off above which there is most nearly so much."""
    levels, level = np.unique(-grade, return_inverse=True)
    above = np.r_[0, np.bincount(level, tonnes).cumsum()]
    cuts = np.r_[np.inf, -(levels[:-1] + levels[1:]) / 2, min(-levels[-1], 0)]
    return (float(cuts[np.abs(above - each).argmin()]) for each in wanted)
