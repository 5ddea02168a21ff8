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
MEMORY = ("previous", "total")  # functions of one argument. A curve of the same name hides one


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Text:
    """What a derived column compares one of the block model's codes with."""

    value: str


@dataclass(frozen=True)
class Name:
    """A quantity, a formula, a parameter, an investment or `period`. Only `site` reads another `location`."""

    name: str
    location: str | None = None


@dataclass(frozen=True)
class Call:
    """`function` is one of `+ - * / ^ < <= > >= == negate`, or is in FUNCTIONS or MEMORY."""

    function: str
    arguments: tuple["Formula", ...]


@dataclass(frozen=True)
class Lookup:
    """The value of a curve."""

    curve: str
    argument: "Formula"


Formula = Number | Text | Name | Call | Lookup


def parts(formula: Formula, earlier: bool = True) -> Iterator[Formula]:
    """A formula and all that is inside it. Without `earlier`, not what is inside `previous`."""
    yield formula
    if isinstance(formula, Lookup):
        yield from parts(formula.argument, earlier)
    elif isinstance(formula, Call) and (earlier or formula.function != "previous"):
        for argument in formula.arguments:
            yield from parts(argument, earlier)


def own_names(formula: Formula) -> list[str]:
    """The names that a formula reads at its own location, in its own period."""
    now = parts(formula, earlier=False)
    return [part.name for part in now if isinstance(part, Name) and part.location is None]
