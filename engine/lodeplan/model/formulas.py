"""The value of a formula in one period, in all scenarios at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import PlanError
from lodeplan.model.definition.syntax import MEMORY, ZERO_DIVISOR, Call, Formula, Lookup, Name, Number


def ratio(top: Floats, bottom: Floats) -> Floats:
    result = np.zeros(np.broadcast(top, bottom).shape)
    np.divide(top, bottom, out=result, where=np.abs(bottom) > ZERO_DIVISOR)
    return result


_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": ratio, "^": np.power, "negate": np.negative,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal,
    "min": np.minimum, "max": np.maximum, "abs": np.abs, "exp": np.exp, "log": np.log, "sqrt": np.sqrt,
    "clip": np.clip, "if": np.where,
}  # fmt: skip


def calculate(formula: Formula, curves: Mapping[str, Floats], read: Callable[[Formula], Floats]) -> Floats:
    """`curves` are [x or y, point]. `read` gives the value of a name, a text, `previous` or `total`."""
    if isinstance(formula, Number):
        return np.asarray(formula.value, float)
    if isinstance(formula, Lookup):
        xs, ys = curves[formula.curve]
        return np.asarray(np.interp(calculate(formula.argument, curves, read), xs, ys), float)
    if isinstance(formula, Call) and formula.function not in MEMORY:
        arguments = (calculate(each, curves, read) for each in formula.arguments)
        return np.asarray(_FUNCTIONS[formula.function](*arguments), float)
    return read(formula)


def opening_of(call: Call) -> float:
    """What `previous` or `total` recalls from before period 1: its second argument, or 0."""
    last = call.arguments[-1]
    return last.value if len(call.arguments) > 1 and isinstance(last, Number) else 0.0


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What the formulas of one location can read in one period. Every value is by [scenario]."""

    location: str
    period: int  # from 1
    count: int  # of scenarios
    curves: Mapping[str, Floats]  # [x or y, point]
    given: Mapping[str, Floats]  # the names of `Given`
    values: dict[str, Floats]  # quantities and formulas
    others: Mapping[str, "Scope"] = field(default_factory=dict)
    before: "Scope | None" = None  # a period earlier
    _totals: dict[Formula, Floats] = field(default_factory=dict)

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

    def remembered(self, call: Call) -> Floats:
        """What the next period recalls for a call of `previous` or `total`. It need not be finite."""
        with np.errstate(all="ignore"):
            values = self._value(call.arguments[0] if call.function == "previous" else call)
        return np.broadcast_to(values, self.count)

    def _value(self, formula: Formula) -> Floats:
        return calculate(formula, self.curves, self._read)

    def _read(self, part: Formula) -> Floats:
        match part:
            case Name(name, None):
                return self.values[name] if name in self.values else self.given[name]
            case Name(name, str(location)):
                return self.others[location].values[name]
            case Call("previous", (argument, *_)):
                return self.before._value(argument) if self.before else np.asarray(opening_of(part))
            case Call("total", (argument, *_)):
                return self._total(argument) + opening_of(part)
        raise ValueError(f"a location's formula cannot hold {part}")

    def _total(self, formula: Formula) -> Floats:
        scope: Scope | None = self
        waiting = []
        while scope and formula not in scope._totals:
            waiting.append(scope)
            scope = scope.before
        total = scope._totals[formula] if scope else np.zeros(())
        for scope in reversed(waiting):
            total = scope._totals[formula] = total + scope._value(formula)
        return total
