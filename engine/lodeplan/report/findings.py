"""What a study can find out about a plan, for its result to carry."""

from typing import Literal, NamedTuple


class Bottleneck(NamedTuple):
    """One bound of a target in one period. Money is discounted, and a mean over the scenarios."""

    location: str
    quantity: str
    period: int
    side: Literal["min", "max"]
    bound: float
    penalty: float
    value_of_room: float  # what the objective gains if the bound gives way by one unit


class BrokenRule(NamedTuple):
    mine: str
    rule: str  # its key in the definition, such as "slope"
    block: int | None
    period: int | None
    message: str
