"""Production by period: what is mined, fed, recovered and held."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import MASS_PER_GRADE, Complex, quantities_of
from lodeplan.report.content import Table
from lodeplan.report.economics.lines import Line, means_table
from lodeplan.report.economics.roles import roles_of
from lodeplan.report.valued_plan import ValuedPlan, once


def graded(complex: Complex) -> dict[str, tuple[str, str]]:
    """The attributes that have a grade, with the units of their mass and of their grade."""
    units = {name: tuple(quantities_of(name, unit).values()) for name, unit in complex.attributes.items()}
    return {name: (each[0], each[1]) for name, each in units.items() if len(each) == 2}


@once
def production_lines(result: ValuedPlan) -> list[Line]:
    complex, flows = result.case.complex, result.quoted.flows
    lines = []
    if any(years != 1 for years in complex.lengths):
        lines.append(Line("Length of the period", "years", complex.lengths[:, None]))
    for name in complex.mines if len(complex.mines) > 1 else ():
        lines += _mined(result, [name], partial("{}: {}".format, name))
    lines += _mined(result, list(complex.mines), str.capitalize)
    for name in complex.destinations:
        lines += _fed(result, name)
    for attribute in roles_of(result).recovered:
        lines.append(
            Line(f"Recovered {attribute}", metal_unit(complex, attribute), recovered(result, attribute))
        )
    for name in complex.stockpiles:
        lines.append(Line(f"{name}: received", "t", flows[name, "received_tonnes"]))
        lines.append(Line(f"{name}: reclaimed", "t", flows[name, "reclaimed_tonnes"]))
        lines.append(Line(f"{name}: closing balance", "t", flows[name, "tonnes"], adds_up=False))
    return lines


def production_table(result: ValuedPlan) -> Table:
    note = "Ore is what the mines send to plants and their stockpiles. Grades are weighted by tonnes."
    return means_table(result, "Production", production_lines(result), note)


def recovered(result: ValuedPlan, attribute: str) -> Floats:
    """[period, scenario], for the whole site."""
    return np.asarray(
        np.sum([result.quoted.flows[each] for each in roles_of(result).recovered[attribute]], 0)
    )


def metal_unit(complex: Complex, attribute: str) -> str:
    return graded(complex).get(attribute, ("",))[0]


def unclassed(result: ValuedPlan, mines: Sequence[str]) -> list[str]:
    """Where these mines send rock that is not known to be ore or waste."""
    takes, sent = roles_of(result).takes, result.quoted.delivered.items()
    return list({to: 0 for (mine, to), mass in sent if mine in mines and not takes[to] and mass[:, 0].any()})


def _mined(result: ValuedPlan, mines: Sequence[str], titled: Callable[[str], str]) -> Iterator[Line]:
    outcome, takes = result.quoted, roles_of(result).takes
    total = np.sum([outcome.flows[name, "tonnes"] for name in mines], axis=0)
    if unclassed(result, mines):
        yield Line(titled("total mined"), "t", total)
        return
    ore, waste = np.zeros((2, *total.shape))
    for (mine, to), mass in outcome.delivered.items():
        if mine in mines:
            (ore if takes[to] == "ore" else waste)[:] += mass[:, 0]
    yield Line(titled("ore mined"), "t", ore)
    yield Line(titled("waste mined"), "t", waste)
    yield Line(titled("total mined"), "t", total)
    yield Line(titled("strip ratio"), "t/t", waste, ore)


def _fed(result: ValuedPlan, name: str) -> Iterator[Line]:
    complex, flows = result.case.complex, result.quoted.flows
    tonnes, takes = flows[name, "tonnes"], roles_of(result).takes[name]
    yield Line(f"{name}: {'feed' if takes == 'ore' else 'received'}", "t", tonnes)
    for attribute, (_, unit) in graded(complex).items() if takes == "ore" and tonnes.any() else ():
        metal = flows[name, f"{attribute}_mass"] / MASS_PER_GRADE[complex.attributes[attribute]]
        yield Line(f"{name}: {attribute} head grade", unit, metal, tonnes)
    for attribute, quantity in complex.destinations[name].recovered.items():
        yield Line(f"{name}: recovered {attribute}", metal_unit(complex, attribute), flows[name, quantity])
        if attribute in graded(complex) and quantity != (fed := f"{attribute}_mass"):
            yield Line(f"{name}: {attribute} recovery", "%", 100 * flows[name, quantity], flows[name, fed])
