"""One number of a definition, changed: a parameter, the discount rate or a target's bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.complex import Complex, ParameterFile, Target

DISCOUNT_RATE = "discount_rate"
_MOST_NAMED = 30


@dataclass(frozen=True, kw_only=True)
class Change:
    """`parameter` is a parameter's name, `discount_rate`, or a bound such as `mill.tonnes.max`."""

    parameter: str
    value: float
    percent: bool = False  # whether `value` is a change in percent, and not the new value

    def __str__(self) -> str:
        return (
            f"{self.parameter} {self.value:+.10g} %"
            if self.percent
            else f"{self.parameter} = {self.value:,.10g}"
        )

    def of(self, old: Any) -> Any:
        return old * (1 + self.value / 100) if self.percent else self.value

    def apply(self, complex: Complex) -> Complex:
        """Raises InputError. Paths from a file are no part of a `Complex`: its case has them."""
        if single_value(complex, self.parameter) is None and not self.percent:
            raise _refusal(f"{self.parameter} differs by period or scenario, so change it in percent")
        if isinstance(given := complex.parameters.get(self.parameter), ParameterFile):
            return complex
        if given is not None:
            return replace(
                complex, parameters={**complex.parameters, self.parameter: tuple(map(self.of, given))}
            )
        if self.parameter == DISCOUNT_RATE:
            return self._with_rate(complex)
        return complex.with_targets(self._with_bound)

    def _with_rate(self, complex: Complex) -> Complex:
        if not 0 <= (rate := self.of(complex.discount_rate)) <= 1:
            raise _refusal(f"a discount rate is from 0 to 1, not {rate:g}; write 0.1 for 10 %")

        def following(_: str, target: Target) -> Target:
            follows = target.risk_discount_rate == complex.discount_rate
            return replace(target, risk_discount_rate=rate) if follows else target

        return replace(complex.with_targets(following), discount_rate=rate)

    def _with_bound(self, name: str, target: Target) -> Target:
        low, high = (
            tuple(None if old is None else self.of(old) for old in bounds)
            if f"{name}.{side}" == self.parameter
            else bounds
            for side, bounds in (("min", target.min), ("max", target.max))
        )
        for period, (least, most) in enumerate(zip(low, high, strict=True), 1):
            if isinstance(least, float) and isinstance(most, float) and least > most:
                raise _refusal(
                    f"with {self}, period {period} has a min of {least:,.10g}, above its max of {most:,.10g}"
                )
        return replace(target, min=low, max=high)


def departure(changes: Sequence[Change]) -> list[str]:
    """A warning, if there are any."""
    return [f"The case departs from its definition: {'; '.join(map(str, changes))}."] if changes else []


def changeable(complex: Complex) -> dict[str, float | None]:
    """By name, with what the definition gives each, unless that differs by period or scenario."""
    known: dict[str, set[float]] = {
        name: set(given) if isinstance(given, tuple) else set() for name, given in complex.parameters.items()
    }
    known.setdefault(DISCOUNT_RATE, {complex.discount_rate})
    for place, location in complex.locations.items():
        for quantity, target in location.targets.items():
            for side, bounds in (("min", target.min), ("max", target.max)):
                values = {bound for bound in bounds if isinstance(bound, float)}
                if values and values == set(bounds) - {None}:
                    known[f"{place}.{quantity}.{side}"] = values
    return {name: min(values) if len(values) == 1 else None for name, values in known.items()}


def single_value(complex: Complex, parameter: str) -> float | None:
    """Raises InputError unless it is `changeable`."""
    if parameter not in (known := changeable(complex)):
        names = ", ".join(list(known)[:_MOST_NAMED]) + ", ..." * (len(known) > _MOST_NAMED)
        raise InputError(Fault("", f"the definition has no {parameter!r}. It has {names}", place="parameter"))
    return known[parameter]


def _refusal(message: str) -> InputError:
    return InputError(Fault("", message, place="values"))
