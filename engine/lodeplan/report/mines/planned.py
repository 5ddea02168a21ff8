"""From a mine's simulations and its plan to one row for each block."""

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.reference.deliveries import receivers_of, routes
from lodeplan.model.case import Case, Rock
from lodeplan.model.definition.complex import MASS_PER_GRADE, Mine
from lodeplan.model.plan import MinePlan
from lodeplan.report.mines.pictured import try_grid
from lodeplan.report.mines.view import MineView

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
