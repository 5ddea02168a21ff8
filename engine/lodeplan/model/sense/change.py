"""Whether a new value for one of a definition's numbers can be what was meant."""

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.change import DISCOUNT_RATE, Change, single_value
from lodeplan.model.complex import Complex
from lodeplan.model.sense.definition import amounts_of_rock, is_price

_FAR = 10  # times more or less than the definition's


def refuse_impossible(change: Change, complex: Complex) -> None:
    """Raises InputError for a price, or a limit on rock, that falls below 0."""
    name = change.parameter
    is_limit = name not in complex.parameters and any(
        name.endswith((f".{quantity}.min", f".{quantity}.max")) for quantity in amounts_of_rock(complex)
    )
    if _turns_negative(change, complex) and (is_limit or is_price(name)):
        advice = "The most that it can fall is 100 %" if change.percent else "Is that a change in percent?"
        message = f"{change} makes a {'limit' if is_limit else 'price'} negative. {advice}"
        raise InputError(Fault("", message, place="values"))


def change_doubts(change: Change, complex: Complex) -> list[str]:
    old = single_value(complex, change.parameter)
    if _turns_negative(change, complex):
        is_limit = change.parameter not in complex.parameters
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


def _turns_negative(change: Change, complex: Complex) -> bool:
    if change.percent:
        return change.value < -100
    old = single_value(complex, change.parameter)
    return old is not None and change.value < 0 <= old
