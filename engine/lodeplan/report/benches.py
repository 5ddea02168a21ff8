"""How a plan works its benches: how many and in how many cuts, and what each phase takes from them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.complex import MASS_PER_GRADE
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.model.rules.width import in_patches, patch_cells
from lodeplan.report.content import Cell, Column, Table
from lodeplan.report.economics.production import graded, unclassed
from lodeplan.report.economics.roles import roles_of
from lodeplan.report.routed import routed
from lodeplan.report.valued_plan import ValuedPlan, once


class Benches(NamedTuple):
    """A row for each phase, bench and period in which a mine works. Masses are means: [row, mass]."""

    phase: Integers  # 0 without phases
    elevation: Floats  # of the blocks' centres
    period: Integers
    rock: Floats
    ore: Floats | None  # None if it is not known what is ore


@once
def workings(result: ValuedPlan) -> dict[str, dict[str, Any]]:
    """What summary.json says of each mine that has a grid."""
    found: dict[str, dict[str, Any]] = {}
    for name, plan in result.plan.items():
        deposit, phases = result.case.deposits[name], result.case.complex.mines[name].phases
        if deposit.cells is None or deposit.grid is None:
            continue
        benches, cuts = benches_and_cuts(deposit.cells, plan.period, result.case.complex.periods)
        found[name] = {"active_benches": benches.tolist(), "cuts": cuts.tolist()}
        if plan.phase is not None:
            found[name]["phases"] = len(np.unique(plan.phase[(plan.period > 0) & (plan.phase > 0)]))
            if phases and phases.width:
                wide = in_patches(deposit.cells, patch_cells(phases.width, deposit.grid.size), plan.phase)
                found[name]["wide_enough"] = float(wide[plan.phase > 0].mean()) if plan.phase.any() else 1.0
    return found


def benches_and_cuts(cells: Integers, period: Integers, periods: int) -> tuple[Integers, Integers]:
    """By period. A cut is one body of blocks on a bench that share sides and are mined together."""
    cells, period = cells[period > 0], period[period > 0].astype(np.int64) - 1
    width, length, height = cells.max(axis=0, initial=0) + 2  # a spare cell parts each row from the next
    bench = period * height + cells[:, 2]
    number = np.sort((bench * length + cells[:, 1]) * width + cells[:, 0])
    beside = np.concatenate([number + 1, number + width])
    at = np.minimum(np.searchsorted(number, beside), len(number) - 1)
    touch = np.flatnonzero(number[at] == beside)
    pairs = touch % max(len(number), 1), at[touch]
    _, cut = connected_components(sparse.coo_array((np.ones(len(touch)), pairs), (len(number),) * 2), False)
    of_cuts = number[np.unique(cut, return_index=True)[1]] // (width * length * height)
    return np.bincount(np.unique(bench) // height, minlength=periods), np.bincount(of_cuts, minlength=periods)


@once
def benches_of(result: ValuedPlan) -> dict[str, Benches]:
    """By mine, for those with a grid that mine anything."""
    found, takes = {}, roles_of(result).takes
    for name, own in routed(result).items():
        deposit, plan = result.case.deposits[name], result.plan[name]
        if deposit.cells is None or not len(own.blocks):
            continue
        phase = np.zeros_like(plan.period) if plan.phase is None else plan.phase
        places = np.column_stack([phase, -deposit.cells[:, 2], plan.period])[own.blocks]
        _, first, row = np.unique(
            np.ravel_multi_index(tuple((places - places.min(axis=0)).T), np.ptp(places, axis=0) + 1),
            True,
            True,
        )
        key, blocks = np.zeros(len(phase), int), own.blocks[first]
        key[own.blocks] = row
        sums = own.sums(key, len(first)).mean(axis=-1)
        ore = (
            None
            if unclassed(result, [name])
            else sums[:, [takes[to] == "ore" for to in own.receivers]].sum(1)
        )
        found[name] = Benches(
            phase[blocks], deposit.centres[blocks, 2], plan.period[blocks], sums.sum(1), ore
        )
    return found


def bench_table(result: ValuedPlan) -> Table:
    rows = [
        [name, int(own.phase[row]) or None, float(own.elevation[row]), int(own.period[row]), *figures]
        for name, own in benches_of(result).items()
        for row in range(len(own.phase))
        for figures in [_figures(result, own, slice(row, row + 1))]
    ]
    places = [
        Column("Mine", "text"),
        Column("Phase", "count"),
        Column("Bench", "coordinate"),
        Column("Period", "count"),
    ]
    note = f"{result.quoted_basis}. Means. A bench is known by the elevation of its blocks' centres."
    return Table("By phase, bench and period", [*places, *_columns(result)], rows, note)


def phase_table(result: ValuedPlan) -> Table:
    rows = []
    for name, own in benches_of(result).items():
        for phase in np.unique(own.phase[own.phase > 0]).tolist():
            its = own.phase == phase
            spans = (
                own.period[its].min(),
                own.period[its].max(),
                own.elevation[its].max(),
                own.elevation[its].min(),
            )
            rows.append([name, phase, *(each.item() for each in spans), *_figures(result, own, its)])
    counts = (Column(title, "count") for title in ("Phase", "First period", "Last period"))
    columns = [
        Column("Mine", "text"),
        *counts,
        Column("Top bench", "coordinate"),
        Column("Bottom bench", "coordinate"),
        *_columns(result),
    ]
    return Table("Phases", columns, rows, f"{result.quoted_basis}. Means, of what is mined.")


def working_table(result: ValuedPlan) -> Table:
    rows: list[list[Cell]] = [
        [name, period, benches, cuts]
        for name, own in workings(result).items()
        for period, (benches, cuts) in enumerate(zip(own["active_benches"], own["cuts"], strict=True), 1)
        if benches
    ]
    columns = [
        Column("Mine", "text"),
        *(Column(title, "count") for title in ("Period", "Active benches", "Cuts")),
    ]
    note = "A cut is one body of blocks on a bench that share sides and are mined in the same period."
    return Table("Benches and cuts", columns, rows, note)


def _columns(result: ValuedPlan) -> Iterator[Column]:
    yield from (Column(title, "count") for title in ("Tonnes", "Ore", "Waste"))
    for rock in "ore", "all rock":
        for attribute, (_, unit) in graded(result.case.complex).items():
            yield Column(f"{attribute} in {rock} ({unit})")


def _figures(result: ValuedPlan, own: Benches, rows: Any) -> list[Cell]:
    complex = result.case.complex

    def grades(masses: Floats | None) -> Iterator[Cell]:
        for attribute in graded(complex):
            if masses is None or masses[0] <= ZERO_DIVISOR:
                yield None
            else:
                metal = masses[complex.masses.index(attribute)]
                yield float(metal / masses[0] / MASS_PER_GRADE[complex.attributes[attribute]])

    rock, ore = own.rock[rows].sum(axis=0), None if own.ore is None else own.ore[rows].sum(axis=0)
    split = [None, None] if ore is None else [float(ore[0]), float(rock[0] - ore[0])]
    return [float(rock[0]), *split, *grades(ore), *grades(rock)]
