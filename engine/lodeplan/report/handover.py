"""Where and when one mine hands over to another, across a pillar."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags
from lodeplan.base.numbers import number
from lodeplan.report.notation import Notation
from lodeplan.report.valued_plan import ValuedPlan, once


class Handover(NamedTuple):
    first: str  # the mine from which the pillar is measured
    second: str  # the mine that keeps it
    distance: float
    # By block of the second:
    concerned: Flags  # it is of the pillar's materials, and the first has not taken its rock
    pillar: Flags  # of those, it has to stay


@once
def handovers(result: ValuedPlan) -> list[Handover]:
    case, found = result.case, []
    for name, mine in case.complex.mines.items():
        if rule := mine.pillar:
            first, centres = case.deposits[rule.mine], case.deposits[name].centres
            mined = first.centres[result.plan[rule.mine].period > 0]
            distance, _ = KDTree(mined).query(centres)
            gone = distance < 1e-6
            if grid := first.grid:
                gone = KDTree(grid.local(mined)).query(grid.local(centres), p=np.inf)[0] < 0.5
            concerned = rule.binds(list(mine.materials), case.optimization.rock[name].material[:, 0])
            concerned = concerned & (~gone | (result.plan[name].period > 0))
            found.append(
                Handover(rule.mine, name, rule.distance, concerned, concerned & (distance <= rule.reach))
            )
    return found


def handover_summary(result: ValuedPlan) -> Iterator[dict[str, Any]]:
    """What concerns a mine that mines nothing is None."""
    for each in handovers(result):
        above, below = result.case.deposits[each.first], result.case.deposits[each.second]
        first, second = result.plan[each.first].period, result.plan[each.second].period * each.concerned
        half = above.grid.size[2] / 2 if above.grid else 0
        levels, stopes = above.centres[first > 0, 2].tolist(), below.centres[second > 0, 2].tolist()
        tonnes = result.quoted.scenarios.rock[each.second].values["tonnes"][each.pillar & (second == 0)]
        yield {
            "from": each.first,
            "to": each.second,
            "length_unit": above.length_unit,
            "floor": min(levels) - half if levels else None,
            "depth": max(levels) - min(levels) + 2 * half if levels else None,
            "last_period": int(first.max()) or None,
            "top": max(stopes, default=None),
            "first_period": int(second[second > 0].min()) if stopes else None,
            "pillar_tonnes": float(tonnes.mean(axis=1).sum()),
        }


def describe_handovers(summary: Mapping[str, Any]) -> Iterator[str]:
    period = Notation.stored(summary).period
    for each in summary.get("handovers", ()):
        unit, first, second = each["length_unit"], "mines nothing", "mines none of the rock that they share"
        if each["last_period"]:
            first = (
                f"ends in {period(each['last_period'])}, {number(each['depth'])} {unit} deep, with its "
                f"floor at elevation {number(each['floor'])} {unit}"
            )
        if each["first_period"]:
            second = (
                f"takes over, starting in {period(each['first_period'])}, with its highest blocks centred at "
                f"{number(each['top'])} {unit}"
            )
        pillar = f" The pillar keeps {number(each['pillar_tonnes'])} t in the ground." * bool(
            each["pillar_tonnes"]
        )
        yield f"The mine {each['from']} {first}. The mine {each['to']} {second}.{pillar}"
