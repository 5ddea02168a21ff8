"""Whether a new value for one of a definition's numbers can be what was meant."""

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.change import DISCOUNT_RATE, SPREAD, Change, variable
from lodeplan.model.complex import Complex
from lodeplan.model.sense.definition import amounts_of_rock, is_price

_FAR = 10  # times more or less than the definition's


def refuse_impossible(change: Change, complex: Complex) -> None:
    """Raises InputError for a price, a spread, or a limit on rock, that falls below 0."""
    if _turns_negative(change, complex) and (what := _never_negative(change.parameter, complex)):
        advice = "The most that it can fall is 100 %" if change.percent else "Is that a change in percent?"
        raise InputError(Fault("", f"{change} makes a {what} negative. {advice}", place="values"))


def change_doubts(change: Change, complex: Complex) -> list[str]:
    old = variable(complex, change.parameter).value
    if _turns_negative(change, complex):
        is_limit = change.parameter.endswith((".min", ".max"))
        outcome = "the limit is below 0" if is_limit else "a cost may become an income"
        return [f"{change} reverses its sign, so that {outcome}."]
    if change.percent or not (old and change.value) or change.parameter == DISCOUNT_RATE:
        return []
    if 1 / _FAR < abs(change.value / old) < _FAR:
        return []
    return [
        f"{change} is far from the definition's {old:,.10g}. Was a change in percent meant, "
        "or has a space split a number?"
    ]


def _never_negative(name: str, complex: Complex) -> str | None:
    if name in complex.parameters:
        return "price" if is_price(name) else None
    if any(name.endswith((f".{each}.min", f".{each}.max")) for each in amounts_of_rock(complex)):
        return "limit"
    return "spread" if name == SPREAD else None


def _turns_negative(change: Change, complex: Complex) -> bool:
    if change.percent:
        return change.value < -100
    old = variable(complex, change.parameter).value
    return old is not None and change.value < 0 <= old
