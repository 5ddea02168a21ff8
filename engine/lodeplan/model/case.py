"""A definition together with all that its files hold."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.model.arcs import Rules
from lodeplan.model.change import Change, departure
from lodeplan.model.complex import Complex
from lodeplan.model.deposit import Deposit
from lodeplan.model.derived import rock_differs
from lodeplan.model.inputs import InputFile


@dataclass(frozen=True, kw_only=True)
class Rock:
    """One mine's blocks in some of its simulations. What is not simulated is a broadcast view."""

    simulations: tuple[int, ...]  # their numbers in the file
    values: Mapping[str, Floats]  # tonnes, grades and sums, as in the file: [block, simulation]
    material: Integers  # [block, simulation]: a position in the mine's `materials`


@dataclass(frozen=True, kw_only=True)
class Scenarios:
    """Equally likely futures, for optimization or for validation."""

    count: int
    rock: Mapping[str, Rock]  # by mine
    # By mine or parameter file, [scenario]: a position in the mine's `simulations`, or a path counted from 0.
    picks: Mapping[str, Integers]
    parameters: Mapping[str, Floats]  # every parameter: [period, scenario]

    def until(self, last: int) -> "Scenarios":
        return replace(self, parameters={name: paths[:last] for name, paths in self.parameters.items()})

    def changed(self, change: Change) -> "Scenarios":
        if (old := self.parameters.get(change.parameter)) is None:
            return self
        new = np.full(old.shape, change.of(old), float)
        return replace(self, parameters={**self.parameters, change.parameter: new})


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """What `lodeplan.read` gives and `lodeplan.solve` takes."""

    complex: Complex
    deposits: Mapping[str, Deposit]  # by mine
    rules: Rules  # over the blocks of all mines, one mine after another
    optimization: Scenarios
    validation: Scenarios | None = None
    minelib: Literal["upit", "cpit", "pcpsp"] | None = None
    inputs: tuple[InputFile, ...] = ()  # the definition, then the files that it names
    warnings: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()  # made since it was read
    reread: Callable[[Complex], "Case"] | None = None  # its files, with other parameters or spreads

    def with_parameter(
        self, name: str, value: float | None = None, *, percent: float | None = None
    ) -> "Case":
        """A copy in which one number has a new `value`, or has changed by `percent`. Raises InputError.

        `name` is a parameter's, `discount_rate`, or a bound such as `mill.tonnes.max`.
        """
        if (value is None) == (percent is None):
            raise InputError(Fault("", "give either a value or a change in percent", place=str(name)))
        given: Any = percent if value is None else value
        if isinstance(given, bool) or not (isinstance(given, Real) and math.isfinite(given)):
            raise InputError(Fault("", f"must be a number, not {given!r}", place=str(name)))
        if self.minelib:
            raise InputError(Fault("", "a MineLib instance has no parameters", place=str(name)))
        try:
            return self.changed(Change(parameter=str(name), value=float(given), percent=value is None))
        except InputError as error:  # its places are the settings of a study
            raise InputError(*(replace(fault, place="") for fault in error.faults)) from None

    def changed(self, change: Change) -> "Case":
        case = replace(
            self,
            complex=change.apply(self.complex),
            optimization=self.optimization.changed(change),
            validation=self.validation and self.validation.changed(change),
            changes=(*self.changes, change),
        )
        return case._with_rock_anew(change) if rock_differs(self.complex, case.complex) else case

    def _with_rock_anew(self, change: Change) -> "Case":
        if not self.reread:
            raise InputError(Fault("", f"the blocks depend on {change.parameter}, and cannot be read again"))
        new, unseen = self.reread(self.complex), self.validation
        return replace(
            self,
            deposits=new.deposits,
            rules=new.rules,
            optimization=replace(self.optimization, rock=new.optimization.rock),
            validation=unseen and new.validation and replace(unseen, rock=new.validation.rock),
            warnings=tuple(dict.fromkeys([*self.warnings, *new.warnings])),
        )

    def __repr__(self) -> str:
        complex = self.complex
        mines = [f"{name} ({counted(len(own.centres), 'block')})" for name, own in self.deposits.items()]
        unseen = f"{self.validation.count:,}" if self.validation else "none"
        lists = {
            "Mines": mines,
            "Stockpiles": list(complex.stockpiles),
            "Destinations": list(complex.destinations),
            "Parameters": list(complex.parameters),
            "Scenarios": [f"{self.optimization.count:,} for optimization", f"{unseen} for validation"],
        }
        lines = [f"{title}: {', '.join(items)}" for title, items in lists.items() if items]
        lines += [f"Warning: {warning}" for warning in (*departure(self.changes), *self.warnings)]
        return "\n- ".join([f"Case {complex.name!r}, {counted(complex.periods, 'period')}", *lines])
