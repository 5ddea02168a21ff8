"""A formula's text, some periods on. All else in it stays as it was typed."""

import re
from collections.abc import Callable, Container

from lodeplan.io.definitions.numbers import UNSIGNED
from lodeplan.io.definitions.parser import NAME, parse
from lodeplan.model.definition.syntax import MEMORY, Call

# Numbers and other names are matched too, so that no part of one is taken for `period`.
_PERIOD = re.compile(
    rf"(?P<period>\(period \+ (?P<passed>[0-9]+)\)|period\b(?!\s*\.))|{UNSIGNED}|{NAME}(?:\s*\.\s*{NAME})?"
)
MEMORY_CALL = re.compile(rf"\b(?:{'|'.join(MEMORY)})\s*\(")


def written(value: float) -> str:
    """In the fewest digits that keep all that rounding has left of it."""
    return f"{value + 0.0:.15g}"


def with_later_period(text: str, after: int) -> str:
    """`period` keeps the values that it had."""

    def later(found: re.Match[str]) -> str:
        return f"(period + {after + int(found['passed'] or 0)})" if found["period"] else found[0]

    return _PERIOD.sub(later, text)


def with_memory(text: str, curves: Container[str], recalled: Callable[[Call], float]) -> str:
    """Each call of `previous` or `total` gets what it recalls as its second argument."""
    edits = []
    for found in MEMORY_CALL.finditer(text):
        first_ends, end = _argument_ends(text, found.end())
        if isinstance(call := parse(text[found.start() : end + 1], curves), Call):  # or else it is a curve
            edits.append((first_ends, end, f", {written(value)}" if (value := recalled(call)) else ""))
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _argument_ends(text: str, start: int) -> tuple[int, int]:
    """Where the first argument of a call ends, and the last."""
    depth, comma, at = 0, 0, start
    while depth or text[at] != ")":
        depth += (text[at] == "(") - (text[at] == ")")
        if text[at] == "," and not depth:
            comma = at
        at += 1
    return comma or at, at
