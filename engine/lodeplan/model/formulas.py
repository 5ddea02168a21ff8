"""The value of a formula in one period, in all scenarios at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import PlanError
from lodeplan.model.definition.syntax import ZERO_DIVISOR, Formula, Lookup, Name, Number


def ratio(top: Floats, bottom: Floats) -> Floats:
    result = np.zeros(np.broadcast(top, bottom).shape)
    np.divide(top, bottom, out=result, where=np.abs(bottom) > ZERO_DIVISOR)
    return result


_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": ratio, "^": np.power, "negate": np.negative,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "min": np.minimum, "max": np.maximum, "abs": np.abs, "exp": np.exp, "log": np.log, "sqrt": np.sqrt,
    "clip": np.clip, "if": np.where,
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What the formulas of one location can read in one period. Every value is by [scenario]."""

    location: str
    period: int  # from 1
    count: int  # of scenarios
    curves: Mapping[str, Floats]  # [x or y, point]
    parameters: Mapping[str, Floats]
    values: dict[str, Floats]  # quantities and formulas
    others: Mapping[str, "Scope"] = field(default_factory=dict)

    def value(self, formula: Formula, what: str) -> Floats:
        """`what` names the formula in the error that is raised if it has no finite value."""
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self._value(formula), self.count)
        if not (finite := np.isfinite(values)).all():
            scenario = int(np.argmin(finite))
            raise PlanError(
                f"{self.location}: {what} has no finite value in period {self.period} (it is "
                f"{values[scenario]} in scenario {scenario + 1}). Formulas are evaluated even when "
                "nothing arrives: guard log, sqrt and powers with if(...) or max(...)"
            )
        return values

    def _value(self, formula: Formula) -> Floats:
        if isinstance(formula, Number):
            return np.asarray(formula.value, float)
        if isinstance(formula, Lookup):
            xs, ys = self.curves[formula.curve]
            return np.asarray(np.interp(self._value(formula.argument), xs, ys), float)
        if not isinstance(formula, Name):
            return np.asarray(_FUNCTIONS[formula.function](*map(self._value, formula.arguments)), float)
        if formula.location is not None:
            return self.others[formula.location].values[formula.name]
        if formula.name == "period":
            return np.asarray(self.period, float)
        return self.values[formula.name] if formula.name in self.values else self.parameters[formula.name]
