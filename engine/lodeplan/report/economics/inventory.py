"""The inventory of what is mined: tonnes, grades and metal, by where the mine sends them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.report.content import Column, Table
from lodeplan.report.economics.lines import cells, ratio_spread, spread
from lodeplan.report.economics.production import graded
from lodeplan.report.economics.roles import roles_of
from lodeplan.report.routed import routed
from lodeplan.report.valued_plan import ValuedPlan, once

MATERIAL, ALL = "material", "All"


class Entry(NamedTuple):
    mine: str
    name: str  # of a material, or of a class in a column
    destination: str
    takes: str | None
    masses: Floats  # [mass, scenario]


@once
def inventory(result: ValuedPlan) -> dict[str, list[Entry]]:
    """By `MATERIAL`, and by each column that a mine names."""
    entries: dict[str, list[Entry]] = {}
    takes = roles_of(result).takes
    for mine, own in routed(result).items():
        materials = tuple(result.case.complex.mines[mine].materials), own.scenarios.rock[mine].material
        for column, (names, key) in {**result.case.deposits[mine].classes, MATERIAL: materials}.items():
            sums = own.sums(key, len(names))
            entries.setdefault(column, []).extend(
                Entry(mine, name or "(empty)", to, takes[to], sums[at, place])
                for place, to in enumerate(own.receivers)
                for at, name in enumerate(names)
                if sums[at, place, 0].any()
            )
    return {MATERIAL: entries.pop(MATERIAL), **entries}


def inventory_tables(result: ValuedPlan) -> Iterator[Table]:
    """For each column, a table of means and one of P10 and P90."""
    complex, basis = result.case.complex, result.quoted_basis
    quantities = ["Tonnes"]
    for attribute, (mass, grade) in graded(complex).items():
        quantities += [f"{attribute} ({grade})", f"{attribute} ({mass or 'in all'})"]
    note = "Means of all that is mined, by where it is first sent. Metal is before recovery."
    for column, entries in inventory(result).items():
        titles = "Mine", column[:1].upper() + column[1:], "Destination", "Ore or waste"
        names, title = [Column(title, "text") for title in titles], f"Inventory by {column}"
        found = [
            (entry[:4], np.array([figures for *_, figures in _figures(complex, entry.masses)]))
            for entry in _with_totals(entries)
        ]
        means = [[*texts, *cells(figures[:, 0])] for texts, figures in found]
        yield Table(title, [*names, *map(Column, quantities)], means, f"{basis}. {note}")
        if result.quoted.scenarios.count > 1:
            ends = [Column(f"{quantity}, {end}") for quantity in quantities for end in ("P10", "P90")]
            rows = [[*texts, *cells(figures[:, 1:].ravel())] for texts, figures in found]
            yield Table(
                f"{title}, P10 and P90", [*names, *ends], rows, f"{basis}. Percentiles do not add up."
            )


def inventory_records(result: ValuedPlan) -> Table:
    """For programs: a row for each quantity, and no totals."""
    texts = ("by", "mine", "class", "destination", "takes", "quantity", "unit")
    rows = [
        [column, *entry[:4], quantity, unit, *cells(figures)]
        for column, entries in inventory(result).items()
        for entry in entries
        for quantity, unit, figures in _figures(result.case.complex, entry.masses)
    ]
    return Table(
        "", [*(Column(title, "text") for title in texts), *map(Column, ("mean", "p10", "p90"))], rows
    )


def _with_totals(entries: list[Entry]) -> Iterator[Entry]:
    def total(name: str, takes: str | None, some: list[Entry]) -> Iterator[Entry]:
        if some:
            yield Entry(ALL, name, ALL, takes, np.sum([each.masses for each in some], axis=0))

    yield from entries
    ore = [each for each in entries if each.takes == "ore"]
    names = list(dict.fromkeys(each.name for each in ore))
    for name in names if len(names) > 1 else ():
        yield from total(name, "ore", [each for each in ore if each.name == name])
    yield from total(ALL, "ore", ore)
    yield from total(ALL, "waste", [each for each in entries if each.takes == "waste"])
    yield from total(ALL, ALL, entries)


def _figures(complex: Complex, masses: Floats) -> Iterator[tuple[str, str, Floats]]:
    """Each quantity, with its unit, and its mean, P10 and P90."""
    yield "tonnes", "t", spread(masses[0])
    for attribute, (mass, grade) in graded(complex).items():
        metal = masses[complex.masses.index(attribute)]
        scaled = metal / MASS_PER_GRADE[complex.attributes[attribute]]
        yield f"{attribute}_grade", grade, ratio_spread(scaled[None], masses[:1])[:, 0]
        yield f"{attribute}_mass", mass, spread(metal)
