"""From the text of a formula to its syntax tree. Nothing here, or later, runs that text."""

import re
from collections.abc import Container
from typing import NamedTuple, NoReturn

from lodeplan.io.definitions.faults import quote
from lodeplan.io.definitions.numbers import UNSIGNED, to_number
from lodeplan.model.definition.syntax import FUNCTIONS, MEMORY, Call, Formula, Lookup, Name, Number, Text

LONGEST_FORMULA = 2000  # characters
DEEPEST_FORMULA = 64  # brackets and operations inside each other; a sum of n terms is n deep

NAME = r"[^\W\d]\w*"
TEXT = "\"[^\"]*\"|'[^']*'"
_TOKEN = re.compile(rf"(?P<number>{UNSIGNED})|(?P<name>{NAME})|(?P<text>{TEXT})|(?P<sign>\*\*|[<>=!]=|\S)")
_TYPESET = str.maketrans("\N{EN DASH}\N{MINUS SIGN}\N{MULTIPLICATION SIGN}", "--*")  # from a word processor
_COMPARISON, _SIGN = 1, 4
_STRENGTH = {"<": 1, "<=": 1, ">": 1, ">=": 1, "==": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 5}
_HINTS = {
    "**": "write a power with ^",
    ",": "write numbers as 1500 or 1.5",
    "%": "write 0.05 for 5 %",
    **dict.fromkeys(["=", "!="], "the comparisons are < <= > >= =="),
    **dict.fromkeys(["and", "or", "&", "|"], "put one if(...) inside another"),
}


class FormulaError(ValueError):
    pass


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class _Branch(NamedTuple):
    formula: Formula
    height: int = 1


def parse(text: str, curves: Container[str] = (), with_text: bool = False) -> Formula:
    """Operators bind as in mathematics: -2^2 is -4, and 2^3^2 is 512. Only blocks have text."""
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"a formula may have at most {LONGEST_FORMULA} characters; name some of its parts")
    if not text.strip():
        raise FormulaError("the formula is empty")
    parser = _Parser(text, curves, with_text)
    branch = parser.expression(_COMPARISON, 1)
    if parser.next.kind != "end":
        parser.expected("an operator")
    return branch.formula


class _Parser:
    def __init__(self, text: str, curves: Container[str], with_text: bool) -> None:
        self.text, self.with_text = text, with_text
        self.functions = FUNCTIONS | {name: 1 for name in MEMORY if name not in curves}
        tokens = [
            _Token(str(found.lastgroup), found[0], found.start())
            for found in _TOKEN.finditer(text.translate(_TYPESET))
        ]
        self.waiting = [_Token("end", "", len(text)), *reversed(tokens)]

    @property
    def next(self) -> _Token:
        return self.waiting[-1]

    def take(self, sign: str) -> bool:
        return self.next.text == sign and bool(self.waiting.pop())

    def expected(self, what: str) -> NoReturn:
        kind, text, start = self.next
        found = "at the end" if kind == "end" else f"in place of {quote(text)}, at character {start + 1}"
        hint = f"; {_HINTS[text]}" if text in _HINTS else ""
        raise FormulaError(f"expected {what} {found} of {quote(self.text)}{hint}")

    def expression(self, weakest: int, depth: int) -> _Branch:
        _limit(depth)
        left, compared = self.operand(depth), False
        while (strength := _STRENGTH.get(self.next.text, 0)) >= weakest:
            if strength == _COMPARISON and compared:
                raise FormulaError("make one comparison at a time: write (a < b) * (b < c) for a < b < c")
            compared = strength == _COMPARISON
            sign = self.waiting.pop().text
            left = _call(sign, left, self.expression(strength + (sign != "^"), depth + 1))
        return left

    def operand(self, depth: int) -> _Branch:
        if self.take("+"):
            return self.expression(_SIGN, depth + 1)
        if self.take("-"):
            inner = self.expression(_SIGN, depth + 1)
            if isinstance(inner.formula, Number):
                return _Branch(Number(-inner.formula.value))
            return _call("negate", inner)
        if self.take("("):
            inner = self.expression(_COMPARISON, depth + 1)
            self.close()
            return inner
        if self.next.kind == "number":
            try:
                return _Branch(Number(to_number(self.waiting.pop().text)))
            except ValueError as error:
                raise FormulaError(str(error)) from None
        if self.next.kind == "text" and self.with_text:
            _, quoted, start = self.waiting.pop()
            return _Branch(Text(self.text[start + 1 : start + len(quoted) - 1]))
        name = self.name("a number, a name or '('")
        if self.take("."):
            return _Branch(Name(self.name("a quantity"), location=name))
        return self.function(name, depth) if self.take("(") else _Branch(Name(name))

    def name(self, what: str) -> str:
        if self.next.kind != "name":
            self.expected(what)
        return self.waiting.pop().text

    def close(self) -> None:
        if not self.take(")"):
            self.expected("')'")

    def function(self, name: str, depth: int) -> _Branch:
        arguments = [self.expression(_COMPARISON, depth + 1)]
        while self.take(","):
            arguments.append(self.expression(_COMPARISON, depth + 1))
        self.close()
        if count := self.functions.get(name):
            if name in MEMORY and len(arguments) == 2:
                if not isinstance(arguments[1].formula, Number):
                    raise FormulaError(
                        f"the second argument of {name} is a number: its value before period 1"
                    )
            elif len(arguments) != count:
                wanted = f"{count} argument{'s' * (count > 1)}"
                raise FormulaError(f"{name} takes {wanted}, not {len(arguments)}")
            return _call(name, *arguments)
        if len(arguments) > 1:
            functions = ", ".join(FUNCTIONS)
            raise FormulaError(f"{quote(name)} is not one of {functions}, and a curve takes 1 argument")
        return _Branch(Lookup(name, arguments[0].formula), _limit(arguments[0].height + 1))


def _call(function: str, *arguments: _Branch) -> _Branch:
    height = _limit(1 + max(argument.height for argument in arguments))
    return _Branch(Call(function, tuple(argument.formula for argument in arguments)), height)


def _limit(depth: int) -> int:
    if depth > DEEPEST_FORMULA:
        raise FormulaError(
            f"the formula is more than {DEEPEST_FORMULA} operations deep; name some of its parts"
        )
    return depth
