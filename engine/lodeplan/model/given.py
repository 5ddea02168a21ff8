"""What is known before anything is mined: prices, what is in service, spending and the targets' bounds."""

from collections.abc import Mapping, Sequence

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.errors import PlanError
from lodeplan.model.complex import Complex, Limit
from lodeplan.model.definition.syntax import Formula, Name
from lodeplan.model.formulas import calculate
from lodeplan.model.plan import Purchases


class Given:
    """Every array is [period, scenario], as `parameters` are. An investment with no purchases has none."""

    def __init__(
        self, complex: Complex, parameters: Mapping[str, Floats], count: int, purchases: Purchases | None
    ) -> None:
        periods, self.complex, self.shape = complex.periods, complex, (complex.periods, count)
        self.curves = {name: np.array(points, float).T for name, points in complex.curves.items()}
        self.bought = {name: (purchases or {}).get(name, np.zeros(periods)) for name in complex.investments}
        self.serving = {name: each.serving(self.bought[name]) for name, each in complex.investments.items()}
        by_period = {"period": np.arange(1.0, periods + 1), "period_years": complex.lengths, **self.serving}
        self.names = {name: values[:, None] for name, values in by_period.items()} | dict(parameters)

    def value(self, formula: Formula, what: str, needed: Flags | bool = True) -> Floats:
        """Raises PlanError, which names it as `what`, unless it is finite in the periods that are needed."""
        with np.errstate(all="ignore"):
            values = np.broadcast_to(calculate(formula, self.curves, self._read), self.shape)
        if (wrong := ~np.isfinite(values).all(axis=1) & needed).any():
            raise PlanError(f"{what} has no finite value in period {wrong.argmax() + 1}")
        return values

    def limits(self, limits: Sequence[Limit], what: str) -> Floats:
        """One side of a target. NaN where there is no bound."""
        values = np.full(self.shape, np.nan)
        for limit in {id(each): each for each in limits if each is not None}.values():
            periods = np.array([each is limit for each in limits])
            if isinstance(limit, Formula):
                values[periods] = self.value(limit, what, periods)[periods]
            else:
                values[periods] = limit
        return values

    def capital(self) -> dict[str, Floats]:
        return {
            name: self.value(each, f"the capital '{name}'") for name, each in self.complex.capital.items()
        }

    def purchases(self) -> dict[str, Floats]:
        """What they cost, by investment."""
        return {
            name: self.bought[name][:, None] * self.value(each.cost, f"the cost of {name}")
            for name, each in self.complex.investments.items()
        }

    def spending(self) -> Floats:
        return sum([*self.capital().values(), *self.purchases().values()], np.zeros(self.shape))

    def write_offs(self, spending: Floats) -> Floats:
        if not (tax := self.complex.tax):
            return np.zeros(self.shape)
        earlier = tax.earlier_write_offs(self.complex.periods)
        return tax.write_offs(self.complex.lengths) @ spending + earlier[:, None]

    def _read(self, part: Formula) -> Floats:
        assert isinstance(part, Name), "a checked definition has only given formulas here"
        return self.names[part.name]
