"""From a mine's simulations and its plan to one row for each block."""

import math

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.reference.deliveries import receivers_of, routes
from lodeplan.io.block_models.grids import bench_height, most_cells, plan_spacing
from lodeplan.model.case import Case, Rock
from lodeplan.model.complex import MASS_PER_GRADE, Mine
from lodeplan.model.grid import Grid, as_size
from lodeplan.model.plan import MinePlan
from lodeplan.report.mines.view import MineView
from lodeplan.report.notation import Notation

_BATCH = 2**15  # blocks times simulations
_USUAL_DENSITY = {"m": 2.7, "ft": 2.7 * 0.3048**3}  # only to draw a block whose size is unknown


def planned_mine(case: Case, name: str, plan: MinePlan) -> MineView:
    deposit, rock = case.deposits[name], case.optimization.rock[name]
    units = {"tonnes": "t", **case.complex.attributes}
    means = {attribute: _mean(rock, attribute, unit) for attribute, unit in units.items()}
    grid, mine = deposit.grid, case.complex.mines[name]
    # The spacing of stopes and drives says little of their size.
    if not grid and not mine.precedence and (found := try_grid(deposit.centres)):
        grid, _ = found
    width = np.full(len(plan.period), np.nan)
    if not grid:
        width = np.maximum(np.cbrt(means["tonnes"] / _USUAL_DENSITY[deposit.length_unit]), 1)
    return MineView(
        name=name,
        periods=case.complex.periods,
        length_unit=deposit.length_unit,
        units=units,
        grid=grid,
        centres=deposit.centres,
        width=width,
        period=plan.period,
        means=means,
        chances=_chances(name, mine, rock, plan),
        own_numbers=deposit.numbers,
        phase=plan.phase,
        years=Notation.of(case.complex).years,
    )


def _mean(rock: Rock, attribute: str, unit: str) -> Floats:
    """A mean grade is mean metal over mean tonnes."""
    values, tonnes = rock.values[attribute], rock.values["tonnes"]
    mean = np.asarray(values.mean(axis=1), float)
    if unit in MASS_PER_GRADE:
        total = tonnes.sum(axis=1)
        np.divide(np.einsum("bs,bs->b", values, tonnes), total, out=mean, where=total > 0)
    return mean


def _chances(name: str, mine: Mine, rock: Rock, plan: MinePlan) -> dict[str, Floats]:
    receivers, mined = receivers_of(mine), np.flatnonzero(plan.period)
    chances = np.full((len(receivers), len(plan.period)), np.nan)
    for blocks in np.array_split(mined, len(mined) * len(rock.simulations) // _BATCH + 1):
        receiver = routes(name, mine, rock, plan, blocks)
        chances[:, blocks] = [(receiver == at).mean(axis=1) for at in range(len(receivers))]
    return dict(zip(receivers, chances, strict=True))


def try_grid(centres: Floats) -> tuple[Grid, Integers] | None:
    """The grid and each block's cell, or None if the centres lie on no grid or share a cell."""
    if np.abs(centres).max() > 1e12 or not (plan := plan_spacing(centres[:, :2])):
        return None
    steps = plan.x, plan.y, bench_height(centres[:, 2])
    if not (shortest := min(filter(None, steps), default=None)):
        return None
    size = as_size(np.array([step or shortest for step in steps]))
    rough = Grid(as_size(centres[0]), size, plan.azimuth % 360)
    local = rough.local(centres)
    cells = np.rint(local - np.rint(local.min(axis=0)))
    x, y, z = map(int, cells.max(axis=0) + 1)
    if np.abs(local - np.rint(local)).max() > 0.2 or math.prod((x, y, z)) > most_cells(len(cells)):
        return None
    if len(np.unique(cells @ [1, x, x * y])) < len(cells):
        return None
    first = as_size(rough.world(np.rint(local.min(axis=0))))
    return Grid(first, size, rough.azimuth, (x, y, z)), cells.astype(np.int32)
