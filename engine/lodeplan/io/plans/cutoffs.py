"""A plan's cut-offs, as a file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.io.tables import Table, open_table, writing
from lodeplan.model.case import Case
from lodeplan.model.complex import Material
from lodeplan.model.plan import Plan

HEADER = ("mine", "material", "period", "destination", "cutoff")


def cutoffs_table(case: Case, plan: Plan) -> writing.Table:
    def parts() -> Iterator[writing.Part]:
        for mine, own in plan.items():
            for material, cutoffs in own.cutoffs.items():
                period, option = np.indices(cutoffs.shape).reshape(2, -1)
                to = writing.labels(case.complex.mines[mine].materials[material].to, option)
                yield mine, material, period + 1, to, cutoffs.ravel()

    return writing.Table(HEADER, parts())


def read_cutoffs(case: Case, plan: Plan, file: tuple[Path, str]) -> tuple[Plan, list[str]]:
    """The plan with the cut-offs of each material that they still suit, and a warning for the others."""
    table = open_table(*file, HEADER)
    found, mines, warnings = _read_cells(table), dict(plan), list(table.warnings)
    for name, mine in case.complex.mines.items():
        for material, rule in mine.materials.items():
            cells, what = found.pop((name, material), {}), f"{material} in {name}"
            if not rule.cutoff_on or len(rule.to) == 1:
                warnings += [f"{table.name}: {what} has no `cutoff_on`, so its rows are not used."] * bool(
                    cells
                )
                continue
            periods = range(1, case.complex.periods + 1)
            cutoffs = np.array([[cells.get((at, to), np.nan) for to in rule.to[:-1]] for at in periods])
            idle = np.bincount(plan[name].period, minlength=len(periods) + 1)[1:] == 0
            if (given := np.flatnonzero(~np.isnan(cutoffs).any(axis=1))).size:
                cutoffs[idle & np.isnan(cutoffs).any(axis=1)] = cutoffs[given[-1]]
            if reason := next(_conflicts(rule, {to for _, to in cells}, cutoffs), None):
                warnings.append(f"{table.name}: the cut-offs for {what} cannot be kept, as {reason}.")
            else:
                mines[name] = replace(mines[name], cutoffs={**mines[name].cutoffs, material: cutoffs})
    warnings += [f"{table.name}: the definition has no {material} in {name}." for name, material in found]
    return replace(plan, mines=mines), warnings


def _read_cells(table: Table) -> dict[tuple[str, str], dict[tuple[int, str], float]]:
    """By mine and material, and then by period and destination. A cut-off is read as text, for `inf`."""
    texts, numbers = ("mine", "material", "destination", "cutoff"), ("period",)
    values, codes = table.read([numbers], [texts])
    table.refuse(np.isnan(values[numbers]), numbers, "The cell is empty.")
    periods = table.whole_numbers(values[numbers][:, 0], "period", least=1).astype(int).tolist()
    words = {code: word for word, code in table.codes.items()}
    found: dict[tuple[str, str], dict[tuple[int, str], float]] = {}
    for row, (period, coded) in enumerate(zip(periods, codes[texts].tolist(), strict=True)):
        mine, material, to, text = map(words.__getitem__, coded)
        try:
            cutoff = float(text.replace(",", ".") if table.decimal == "," else text)
        except ValueError:
            cutoff = np.nan
        if not cutoff > -np.inf:
            raise table.error(
                f"{text!r} is no cut-off. Write a number, or inf to send nothing.", row, "cutoff"
            )
        if found.setdefault((mine, material), {}).setdefault((period, to), cutoff) != cutoff:
            raise table.error("This row contradicts an earlier one.", row)
    return found


def _conflicts(rule: Material, destinations: set[str], cutoffs: Floats) -> Iterator[str]:
    if not destinations:
        yield "the plan has none"
    for to in sorted(destinations - set(rule.to[:-1])):
        yield f"the definition gives {to!r} no cut-off"
    for period, option in np.argwhere(np.isnan(cutoffs)):
        yield f"{rule.to[option]} has none in period {period + 1}"
    edges = np.pad(cutoffs, ((0, 0), (1, 1)), constant_values=(np.inf, -np.inf))
    high, low = edges[:, :-1], edges[:, 1:]
    for period, option in np.argwhere(low > high):
        yield f"that of {rule.to[option]} is above the one before it in period {period + 1}"
    for to, (least, most) in rule.ranges.items():
        at = rule.to.index(to)
        inside = (least is None or low[:, at] >= least) & (most is None or high[:, at] <= most)
        for period in np.flatnonzero(~(inside | (low[:, at] == high[:, at]))):
            yield f"{to} would take rock outside its range in period {period + 1}"
