"""What a planner asks of planning again, checked against the run."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.definitions.faults import quote, suggest
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.replanning.state import State


@dataclass(frozen=True, kw_only=True)
class Request:
    after: int
    surveys: Mapping[str, Path]  # these two by mine
    block_models: Mapping[str, Path]
    stockpiles: Mapping[str, Mapping[str, float]]
    keep_phases: bool

    def check(self, complex: Complex, last: int) -> None:
        """`last` is the plan's last period. Raises InputError."""
        if faults := [Fault("", message, place=place) for place, message in self._faults(complex, last)]:
            raise InputError(*faults)

    def _faults(self, complex: Complex, last: int) -> Iterator[tuple[str, str]]:
        if last == 1:
            yield "after", "the plan has one period, so none would be left to plan"
        elif isinstance(self.after, bool) or not (
            isinstance(self.after, Integral) and 1 <= self.after < last
        ):
            yield "after", f"must be a period from 1 to {last - 1}, as the plan ends in period {last}"
        for place, given in (("surveys", self.surveys), ("block_models", self.block_models)):
            for name in given.keys() - complex.mines.keys():
                yield place, f"unknown mine {quote(name)}{suggest(name, complex.mines)}"
        if self.keep_phases and not any(mine.phases and mine.phases.count for mine in complex.mines.values()):
            yield "keep_phases", "the plan designed no phases. Those that are given stay as they are"
        for name, typed in self.stockpiles.items():
            if name not in complex.stockpiles:
                yield "stockpiles", f"unknown stockpile {quote(name)}{suggest(name, complex.stockpiles)}"
            for key, value in typed.items():
                if key not in complex.masses:
                    yield (
                        f"stockpiles.{name}",
                        f"unknown attribute {quote(key)}{suggest(key, complex.masses)}",
                    )
                elif isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
                    yield f"stockpiles.{name}.{key}", f"must be a number, not {value!r}"
                elif value < 0 and complex.attributes.get(key) not in ("sum", "per_tonne"):
                    yield f"stockpiles.{name}.{key}", "cannot be negative"
                elif value > 100 and complex.attributes.get(key) == "%":
                    yield f"stockpiles.{name}.{key}", "a grade in % cannot be above 100"

    def with_stock(self, complex: Complex, state: State) -> State:
        typed = {
            name: _stock(complex, name, state.stock[name], each) for name, each in self.stockpiles.items()
        }
        return replace(state, stock={**state.stock, **typed})


def _stock(complex: Complex, name: str, planned: Floats, typed: Mapping[str, float]) -> Floats:
    """What is not typed is as planned, for each tonne."""
    tonnes, is_empty = typed.get("tonnes", planned[0]), planned[0] <= ZERO_DIVISOR
    missing = [key for key in complex.masses if key not in typed]
    if is_empty and typed and missing and typed.get("tonnes") != 0:
        message = f"the plan leaves it empty, so give its {', '.join(missing)} too"
        raise InputError(Fault("", message, place=f"stockpiles.{name}"))
    masses = np.asarray(planned * (0 if is_empty else tonnes / planned[0]))
    masses[0] = tonnes
    for at, (key, unit) in enumerate(complex.attributes.items(), 1):
        if key in typed:
            masses[at] = typed[key] * (tonnes * MASS_PER_GRADE[unit] if unit in MASS_PER_GRADE else 1)
    return masses
