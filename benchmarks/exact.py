"""The best plan of a tiny random complex, as a mixed-integer program for HiGHS. Lodeplan has no part."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from random_complexes import Complex, Mine, Plant

GAP = 1e-3
UNIT = 1e4  # HiGHS is given tonnes and money in these, to keep its coefficients near 1

Variables = NDArray[np.int64]  # their columns
Term = tuple[ArrayLike, Variables]  # coefficients, which broadcast, and variables


@dataclass(frozen=True)
class Optimum:
    objective: float
    bound: float  # within GAP of the objective, unless the time ran out
    rows: list[tuple[str, int, int, str]]  # mine, block, period and destination

    def write(self, path: Path) -> Path:
        rows = [("mine", "block", "period", "destination"), *self.rows]
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return path


class Program:
    """Maximizes. Every variable lies between 0 and 1."""

    def __init__(self) -> None:
        self.values: list[float] = []
        self.whole: list[bool] = []
        self.entries: list[tuple[float, int, int]] = []
        self.limits: list[float] = []

    def variables(self, values: ArrayLike, whole: bool = True) -> Variables:
        """One for each of these coefficients of the objective."""
        values, first = np.asarray(values), len(self.values)
        self.values += values.ravel().tolist()
        self.whole += [whole] * values.size
        return first + np.arange(values.size).reshape(values.shape)

    def at_most(self, limit: float, *terms: Term) -> None:
        for term in terms:
            self.entries += [(each, len(self.limits), column) for each, column in np.broadcast(*term)]
        self.limits.append(limit)

    def solve(self, seconds: float, relaxed: bool) -> Any:
        data, *places = zip(*self.entries, strict=True)
        matrix = coo_array((data, places), shape=(len(self.limits), len(self.values)))
        return milp(
            -np.array(self.values),
            integrality=None if relaxed else self.whole,
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix.tocsr(), ub=self.limits),
            options={"time_limit": seconds, "mip_rel_gap": GAP},
        )


def optimum(complex: Complex, seconds: float = 60, relaxed: bool = False) -> Optimum:
    """For `draw(seed, tiny=True)`: hard capacities, no stockpile, and the same arcs from each mine.

    If `relaxed`, any share of a block may be mined, and only the objective has a meaning.
    """
    program, mines, to = Program(), complex.mines, complex.mines[0].to
    discount = (1 + complex.discount_rate) ** -np.arange(1.0, complex.periods + 1)
    owner = np.concatenate([np.full(len(mine.tonnes), at) for at, mine in enumerate(mines)])
    tonnes = np.concatenate([mine.tonnes for mine in mines]) / UNIT
    scenarios = product(*(mine.grades.T for mine in mines))
    metal = np.array([np.concatenate(grades) for grades in scenarios]) / 100 * tonnes  # [scenario, block]

    cash = (
        np.zeros((complex.periods, len(to), len(tonnes))) - np.array([m.cost for m in mines])[owner] * tonnes
    )
    for plant in complex.plants:
        paid = np.array(complex.prices) * plant.recovery * (plant.step.share if plant.step else 1)
        cash[:, to.index(plant.name)] += np.outer(paid, metal.mean(axis=0)) - plant.cost * tonnes
    sent = program.variables(cash * discount[:, None, None])  # [period, destination, block]
    for block in range(len(tonnes)):
        program.at_most(1, (1, sent[..., block]))

    site = program.variables(-complex.fixed / UNIT * discount)
    working = program.variables(-np.outer(discount, [mine.fixed / UNIT for mine in mines]))
    for at, mine in enumerate(mines):
        own = sent[..., owner == at]
        _capacity(program, mine, own, tonnes[owner == at], working[:, at])
        for (block, needs, lag), period in product(_arcs(mine), range(1, complex.periods + 1)):
            program.at_most(0, (1, own[:period, :, block]), (-1, own[: max(period - lag, 0), :, needs]))
    for period in range(complex.periods):
        program.at_most(0, (1, working[period]), (-(complex.most_working or len(mines)), site[period]))
    for plant in complex.plants:
        feed = sent[:, to.index(plant.name)]
        _capacity(program, plant, feed, tonnes, program.variables(-plant.fixed / UNIT * discount))
        for period, own in product(range(complex.periods), metal):
            worth = complex.prices[period] * plant.recovery * discount[period] / len(metal)
            _head_grade(program, plant, feed[period], tonnes, own, worth)

    found = program.solve(seconds, relaxed)
    chosen = {block: (int(t) + 1, to[d]) for t, d, block in np.argwhere(found.x[sent] > 0.5)}
    rows = [
        (mine.name, number + 1, *chosen.get(block, (0, "")))
        for at, mine in enumerate(mines)
        for number, block in enumerate(np.flatnonzero(owner == at))
    ]
    objective, bound = np.array([found.fun, found.mip_dual_bound or found.fun]) * -UNIT * complex.money
    return Optimum(objective, bound, rows)


def _capacity(
    program: Program, place: Mine | Plant, sent: Variables, tonnes: NDArray[Any], works: Variables
) -> None:
    """A place takes nothing in a period in which it does not work."""
    assert place.capacity and place.capacity.over is None
    for period, own in enumerate(sent):
        program.at_most(0, (tonnes, own), (-place.capacity.tonnes / UNIT, works[period]))


def _head_grade(
    program: Program, plant: Plant, feed: Variables, tonnes: NDArray[Any], metal: NDArray[Any], worth: float
) -> None:
    """In one period and scenario. `worth` is what a tonne of metal adds to the objective, paid in full."""
    if plant.least_grade:
        program.at_most(0, (plant.least_grade * tonnes - 100 * metal, feed))
    if plant.step and plant.capacity:
        most_feed = plant.capacity.tonnes / UNIT
        most_metal, most_lack = most_feed * (metal / tonnes).max(), most_feed * plant.step.grade
        reached = program.variables(0.0)
        fully_paid = program.variables(worth * (1 - plant.step.share) * most_metal, whole=False)
        program.at_most(most_lack, (plant.step.grade * tonnes - 100 * metal, feed), (most_lack, reached))
        program.at_most(0, (most_metal, fully_paid), (-metal, feed))
        program.at_most(0, (1, fully_paid), (-1, reached))


def _arcs(mine: Mine) -> list[tuple[int, int, int]]:
    if mine.precedence is not None:
        return list(mine.precedence)
    x, y, height = (mine.centres[None] - mine.centres[:, None]).transpose(2, 0, 1)
    cone = (height > 0) & (x**2 + y**2 <= height**2)
    return [(block, needs, 0) for block, needs in np.argwhere(cone & ~(cone @ cone)).tolist()]
