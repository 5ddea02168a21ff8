"""How a definition writes numbers and ranges. Each function raises ValueError with a user's message."""

import math
import re

from lodeplan.io.definitions.faults import quote

LARGEST_IN_RANGE = 100_000

_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
UNSIGNED = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?"


def to_number(value: object) -> float:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a number")
    text = value.strip()
    if not re.fullmatch(rf"[-+]?{UNSIGNED}", text):
        hint = "0.05 for 5 %" if "%" in text else "it as 1500, 1.5 or 25e6"
        raise ValueError(f"{quote(text)} is not a number; write {hint}")
    if re.fullmatch(r"[-+]?0[0-9_]+", text):
        raise ValueError(f"{quote(text)} could be read as octal; write it with no leading zero")
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{quote(text)} is too large")
    return number


def to_whole(value: object) -> int:
    if not (number := to_number(value)).is_integer():
        raise ValueError(f"must be a whole number, not {number:g}")
    return int(number)


def to_range(value: object) -> range:
    pattern = r"\s*([1-9][0-9]{0,8})\s*(?:[-\N{EN DASH}]\s*([1-9][0-9]{0,8})\s*)?"
    if not isinstance(value, str) or not (found := re.fullmatch(pattern, value)):
        raise ValueError("must be a range such as 3-12, or one number, counting from 1")
    first, last = int(found[1]), int(found[2] or found[1])
    if last < first:
        raise ValueError(f"the range runs backwards; write {last}-{first}")
    if last > LARGEST_IN_RANGE:
        raise ValueError(f"a range may reach {LARGEST_IN_RANGE:,} at most")
    return range(first, last + 1)
