"""The kinds of value in a definition, as pydantic types that start from text."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from lodeplan.io.definitions.faults import quote
from lodeplan.io.definitions.numbers import UNSIGNED, to_number, to_range, to_whole
from lodeplan.io.definitions.parser import NAME, parse
from lodeplan.model import complex as model
from lodeplan.model.definition import syntax
from lodeplan.model.rules import slope

MOST_PERIODS = 500
MOST_GROUPS = 1000
MOST_FILES = 1000
MOST_PURCHASES = 10_000
LONGEST_NAME = 100
TRUE, FALSE = ("true", "yes", "on"), ("false", "no", "off")

_STARTS_A_FORMULA = re.compile(rf"[-+\s]*+(?:{NAME}|\(|{UNSIGNED}\s*[-+*/^<>=\N{{MULTIPLICATION SIGN}}])")

Key = TypeVar("Key")
Value = TypeVar("Value")


def one_of(*choices: str) -> BeforeValidator:
    def check(value: object) -> object:
        if value not in choices:
            given = f", not {quote(value)}" if isinstance(value, str) else ""
            raise ValueError(f"must be one of {', '.join(choices)}{given}")
        return value

    return BeforeValidator(check)


def _text(longest: int) -> Callable[[object], str]:
    def check(value: object) -> str:
        if isinstance(value, dict | list):
            raise ValueError("must be text, not a list or a mapping")
        if not isinstance(value, str) or not value.strip():
            raise ValueError("has no value")
        if len(value) > longest:
            raise ValueError(f"may have at most {longest} characters")
        if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", value):
            raise ValueError("must be one line of ordinary characters")
        return value

    return check


def _fit_for_tables(name: str) -> str:
    """The result files hold names as written, so a name must be harmless in a spreadsheet."""
    if name != name.strip():
        raise ValueError("a name may not start or end with a space")
    if re.search(r'(^|;)[\s"]*[-=+@]', name) and not re.fullmatch(r"-[0-9]+", name):
        raise ValueError(
            f"a spreadsheet would run {quote(name)} as a formula; start it with a letter or digit"
        )
    return name


def _fit_for_formulas(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise ValueError("formulas use this name, so it takes letters, digits and _, with no digit first")
    return name


def _formula(value: object, info: ValidationInfo, with_text: bool = False) -> syntax.Formula:
    """The context is the names of the definition's curves."""
    if isinstance(value, dict | list):
        raise ValueError("must be a formula or a number; for a list by period, name a parameter")
    return parse(str(value or ""), info.context or (), with_text)


def _block_formula(value: object, info: ValidationInfo) -> syntax.Formula:
    return _formula(value, info, with_text=True)


def _limit(value: object, info: ValidationInfo) -> float | syntax.Formula:
    """Text that does not start as a formula does is meant as a number, and gets a number's message."""
    if not (isinstance(value, str) and _STARTS_A_FORMULA.match(value)):
        return to_number(value)
    match formula := _formula(value, info):
        case syntax.Call("-", (syntax.Number(low), syntax.Number(high))) if 0 <= low < high:
            raise ValueError(f"{quote(value)} is not a number; for a window, give both 'min' and 'max'")
        case syntax.Number(number):
            return number
    return formula


def _cost(value: object, info: ValidationInfo) -> syntax.Formula:
    formula = _formula(value, info)
    if isinstance(formula, syntax.Number) and formula.value < 0:
        raise ValueError("the cost of a miss is written as a positive number")
    return formula


def _flag(value: object) -> bool:
    word = str(value).lower()
    if word not in TRUE + FALSE:
        raise ValueError("must be true or false")
    return word in TRUE


def _rate(value: object) -> float:
    if not 0 <= (rate := to_number(value)) <= 1:
        percent = rate if 1 < rate <= 100 else 10
        raise ValueError(f"must be from 0 to 1; write {percent / 100:g} for {percent:g} %")
    return rate


def _share(value: object) -> float:
    if not (share := _rate(value)):
        raise ValueError("must be more than 0; write 0.1 for the worst 10 % of the scenarios")
    return share


def _groups(value: object) -> int | str:
    if value == "blocks":
        return "blocks"
    if isinstance(value, str) and value.isalpha():
        raise ValueError("must be a number or 'blocks'")
    if not 1 <= (count := to_whole(value)) <= MOST_GROUPS:
        raise ValueError(f"must be from 1 to {MOST_GROUPS}, or 'blocks'")
    return count


def _degrees(value: object) -> float:
    if not 1 <= (angle := to_number(value)) <= 90:
        raise ValueError(f"a slope is from 1 to 90 degrees above the horizontal, not {angle:g}")
    return angle


def _angle(value: object) -> slope.Angle:
    if not isinstance(value, dict) or not value:
        return _degrees(value)
    angles: dict[float, float] = {}
    for key, degrees in value.items():
        if abs(azimuth := to_number(key)) > 360:
            raise ValueError(f"an azimuth is from 0 to 360 degrees, not {azimuth:g}")
        if angles.setdefault(azimuth % 360, _degrees(degrees)) != _degrees(degrees):
            raise ValueError(f"azimuth {azimuth % 360:g} has two angles")
    return dict(sorted(angles.items()))


def _rising(points: list[list[float]]) -> list[list[float]]:
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(f"x must rise from each point to the next, but {after:g} follows {before:g}")
    return points


def _marker(value: object) -> float | str:
    return "negative" if value == "negative" else to_number(value)


def _distinct(names: list[str]) -> list[str]:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ValueError(f"{quote(repeated[0])} is listed twice")
    return names


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Number = Annotated[float, BeforeValidator(to_number)]
Length = Annotated[float, Field(gt=0, le=1e6), BeforeValidator(to_number)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9), BeforeValidator(to_number)]
Azimuth = Annotated[float, Field(ge=-360, le=360), BeforeValidator(to_number)]
Marker = Annotated[float | Literal["negative"], PlainValidator(_marker)]
Count = Annotated[int, Field(ge=1), BeforeValidator(to_whole)]
Years = Annotated[float, Field(gt=0, le=1000), BeforeValidator(to_number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(to_number)]
Purchases = Annotated[int, Field(ge=0, le=MOST_PURCHASES), BeforeValidator(to_whole)]
Delay = Annotated[int, Field(ge=0, le=MOST_PERIODS), BeforeValidator(to_whole)]
Rate = Annotated[float, PlainValidator(_rate)]
Share = Annotated[float, PlainValidator(_share)]
Flag = Annotated[bool, PlainValidator(_flag)]
Range = Annotated[range, PlainValidator(to_range)]
Groups = Annotated[int | Literal["blocks"], PlainValidator(_groups)]
Angle = Annotated[slope.Angle, PlainValidator(_angle)]
Formula = Annotated[syntax.Formula, PlainValidator(_formula)]
BlockFormula = Annotated[syntax.Formula, PlainValidator(_block_formula)]
Limit = Annotated[float | syntax.Formula, PlainValidator(_limit)]
Cost = Annotated[syntax.Formula, PlainValidator(_cost)]
Unit = Annotated[str, one_of(*model.MASS_PER_GRADE, "sum")]

Text = Annotated[str, BeforeValidator(_text(255))]
FileName = Annotated[str, BeforeValidator(_text(1000))]
SourceName = Annotated[FileName, AfterValidator(_fit_for_tables)]
Label = Annotated[str, BeforeValidator(_text(LONGEST_NAME)), AfterValidator(_fit_for_tables)]
Identifier = Annotated[str, BeforeValidator(_text(LONGEST_NAME)), AfterValidator(_fit_for_formulas)]
Names = Annotated[list[Text], Field(min_length=1)]

Named = Annotated[dict[Key, Value], BeforeValidator(lambda value: value or {})]
ByPeriod = Annotated[list[Value], Field(min_length=1, max_length=MOST_PERIODS), BeforeValidator(_listed)]
Listed = Annotated[list[Value], Field(max_length=100), BeforeValidator(_listed)]
ByAxis = Annotated[list[Value], Field(min_length=3, max_length=3)]
FileNames = Annotated[
    list[FileName],
    Field(min_length=1, max_length=MOST_FILES),
    BeforeValidator(_listed),
    AfterValidator(_distinct),
]
Point = Annotated[list[Number], Field(min_length=2, max_length=2)]
Curve = Annotated[list[Point], Field(min_length=1, max_length=1000), AfterValidator(_rising)]
