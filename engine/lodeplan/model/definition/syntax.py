"""The syntax tree of a formula."""

from collections.abc import Iterator
from dataclasses import dataclass

ZERO_DIVISOR = 1e-6  # dividing by anything this close to zero gives zero
FUNCTIONS = {
    "min": 2,
    "max": 2,
    "abs": 1,
    "exp": 1,
    "log": 1,
    "sqrt": 1,
    "clip": 3,
    "if": 3,
}  # name: arguments


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A quantity, a formula, a parameter or `period`. Only `site` reads another `location`."""

    name: str
    location: str | None = None


@dataclass(frozen=True)
class Call:
    """`function` is one of `+ - * / ^ < <= > >= negate min max abs exp log sqrt clip if`."""

    function: str
    arguments: tuple["Formula", ...]


@dataclass(frozen=True)
class Lookup:
    """The value of a curve."""

    curve: str
    argument: "Formula"


Formula = Number | Name | Call | Lookup


def parts(formula: Formula) -> Iterator[Formula]:
    """A formula and all that is inside it."""
    yield formula
    if isinstance(formula, Lookup):
        yield from parts(formula.argument)
    elif isinstance(formula, Call):
        for argument in formula.arguments:
            yield from parts(argument)


def own_names(formula: Formula) -> list[str]:
    """The names that a formula reads at its own location."""
    return [part.name for part in parts(formula) if isinstance(part, Name) and part.location is None]
