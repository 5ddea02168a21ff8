"""The chance that a location meets its specification: all its grade and ratio targets at once."""

from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.complex import Complex
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.report.content import Cell, Column, Table
from lodeplan.report.flowsheet import is_ratio
from lodeplan.report.risk import target_misses
from lodeplan.report.valued_plan import ValuedPlan, once


class Passes(NamedTuple):
    """[period, scenario]"""

    judged: Flags
    met: Flags  # also where it is not judged

    def chance(self, periods: int | slice = slice(None)) -> float | None:
        judged = self.judged[periods]
        return float(self.met[periods][judged].mean()) if judged.any() else None

    def chance_always(self) -> float:
        """Of the scenarios that are ever judged, the share that meet it in every period."""
        return float(np.mean(self.met.all(axis=0), where=self.judged.any(axis=0)))


class Specification(NamedTuple):
    location: str
    quantities: list[str]
    passes: Passes
    without_foresight: Passes | None

    def chances(self, periods: int | slice = slice(None)) -> tuple[float | None, float | None]:
        blind = self.without_foresight
        return self.passes.chance(periods), blind.chance(periods) if blind else None


@once
def specifications(result: ValuedPlan) -> list[Specification]:
    """In the quoted scenarios. A location whose targets never apply is left out."""
    complex, blind, found = result.case.complex, result.quoted_without_foresight, []
    for name, location in complex.locations.items():
        quantities = [quantity for quantity in location.targets if is_ratio(complex, name, quantity)]
        if (passes := _passes(complex, result.quoted, name, quantities)).judged.any():
            found.append(
                Specification(
                    name, quantities, passes, _passes(complex, blind, name, quantities) if blind else None
                )
            )
    return found


def specification_summary(result: ValuedPlan) -> list[dict[str, Any]]:
    return [
        {
            "location": each.location,
            "quantities": list(each.quantities),
            "chance_met": each.passes.chance(),
            "chance_always_met": each.passes.chance_always(),
            "by_period": [each.passes.chance(period) for period in range(result.case.complex.periods)],
        }
        | (
            {"chance_met_without_foresight": each.without_foresight.chance()}
            if each.without_foresight
            else {}
        )
        for each in specifications(result)
    ]


def specification_table(result: ValuedPlan) -> Table:
    chances = [Column("All met", "share"), Column("Without foresight", "share")]
    chances = chances[: 1 + bool(result.quoted_without_foresight)]
    rows: list[list[Cell]] = []
    for each in specifications(result):
        names, judged = [each.location, ", ".join(each.quantities)], each.passes.judged.sum(axis=1)
        rows.append([*names, None, int(judged.sum()), *each.chances()[: len(chances)]])
        for period in np.flatnonzero(judged).tolist():
            rows.append([*names, period + 1, int(judged[period]), *each.chances(period)[: len(chances)]])
    columns = [Column("Location", "text"), Column("Targets", "text"), Column("Period", "count")]
    note = (
        f"{result.quoted_basis}. The chance that all of a location's grade and ratio targets hold at once, "
        "in the cases (scenarios and periods) in which any applies. The row with no period is over them all."
    )
    return Table(
        "Chance of meeting each specification", [*columns, Column("Cases", "count"), *chances], rows, note
    )


def _passes(complex: Complex, outcome: Outcome, name: str, quantities: list[str]) -> Passes:
    judged, missed = np.zeros((2, complex.periods, outcome.scenarios.count), bool)
    for quantity in quantities:
        miss = target_misses(complex, outcome, (name, quantity))
        counts = ~np.isnan(miss)
        if (
            name in complex.mines or name in complex.destinations
        ):  # an empty cargo must not pass on its ratios
            counts &= (outcome.flows[name, "tonnes"] > ZERO_DIVISOR) | outcome.charged.get(
                (name, quantity), False
            )
        judged |= counts
        missed |= counts & (miss > 0)
    return Passes(judged, ~missed)
