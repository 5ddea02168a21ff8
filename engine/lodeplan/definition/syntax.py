"""The syntax tree of a formula."""

from dataclasses import dataclass

ZERO_DIVISOR = 1e-6  # dividing by anything this close to zero gives zero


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
