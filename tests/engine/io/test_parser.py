import ast
import math

import numpy as np
import pytest

from lodeplan.io.definitions.parser import DEEPEST_FORMULA, FormulaError, parse
from lodeplan.model.definition.syntax import Call, Lookup, Name, Number
from lodeplan.model.formulas import Scope

SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
SIGNS |= {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def value(text):
    curves = {"curve": np.array([[1.0, 3.0], [10.0, 20.0]])}
    scope = Scope(
        location="mill", period=3, count=1, curves=curves, given={"period": np.array(3.0)}, values={}
    )
    return scope.value(parse(text), "test")[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    list({
        "-2^2": -4, "(-2)^2": 4, "2^3^2": 512, "2^-1": 0.5, "2^-1*4": 2, "8/4/2": 1, "8-4-2": 2, "1+2*3": 7,
        "--3": 3, "2*-3": -6, "1 + 1 < 3": 1, "(1 < 2) + (2 <= 2)": 2, "-(2 > 1)": -1,
        "25e6 + .5 + 1.": 25000001.5, "7 \N{EN DASH} 2 \N{MULTIPLICATION SIGN} 3": 1,
        "1_000": 1000, "5 / 0": 0, "5 / -1e-6": 0, "1 / 2e-6": 5e5, "clip(5, 1, 3)": 3, "clip(2, 3, 1)": 1,
        "if(period > 2, 1, log(0))": 1, "if (0, sqrt(-1), 7)": 7, "min(2, 3) * max(2, 3) * abs(-2)": 12,
        "log(exp(2))": 2, "exp(1)": math.e, "curve(0)": 10, "curve(2)": 15, "curve(9)": 20, "1 +\n 2": 3,
    }.items()),
)  # fmt: skip
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12)


def test_any_word_can_be_a_name():
    assert parse("as * in.lambda") == Call("*", (Name("as"), Name("lambda", "in")))
    assert parse("récupération(x)") == Lookup("récupération", Name("x"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("(1 + 2", "expected ')' at the end"),
        ("2 tonnes", "expected an operator in place of 'tonnes', at character 3"),
        ("2 ** 3", "write a power with ^"),
        ("a != 1", "the comparisons are"),
        ("1 < a < 3", "one comparison at a time"),
        ("1,500 * a", "write numbers as"),
        ("max(1,000)", "leading zero"),
        ("min(1, 2, 3)", "min takes 2 arguments, not 3"),
        ("maximum(1, 2)", "is not one of min, max"),
        ("1e999", "too large"),
        ("a.b.c", "expected an operator"),
        ("a[0]", "expected an operator"),
        ("__import__('os')", "expected a number"),
        ("(" * 900 + "1" + ")" * 900, "deep"),
        ("-" * 1500 + "a", "deep"),
        ("2^" * 900 + "2", "deep"),
        ("a+" * 900 + "a", "deep"),
        ("a" * 2001, "at most 2000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(text, words):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    assert words in str(caught.value)


def test_the_deepest_formula_has_a_value():
    assert value("+".join(["period"] * DEEPEST_FORMULA)) == 3 * DEEPEST_FORMULA


def from_python(node):
    """The tree that Python's own grammar gives, which has the same order of operations."""
    match node:
        case ast.Constant(number):
            return Number(number)
        case ast.Name(name):
            return Name(name)
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return Call(SIGNS[type(sign)], (from_python(left), from_python(right)))
        case ast.UnaryOp(ast.UAdd(), inner):
            return from_python(inner)
        case ast.UnaryOp(ast.USub(), inner):
            inner = from_python(inner)
            return Number(-inner.value) if isinstance(inner, Number) else Call("negate", (inner,))
    raise SyntaxError


def test_operators_bind_as_in_python():
    rng = np.random.default_rng(0)

    def expression(depth):
        terms = [
            rng.choice(["", "", "-", "+", "- -"])
            + (
                f"({expression(depth - 1)})"
                if depth and rng.random() < 0.3
                else rng.choice(["a", "2", "0.5"])
            )
            for _ in range(rng.integers(1, 6))
        ]
        return (
            "".join(term + rng.choice(list(SIGNS.values()), p=[0.18] * 5 + [0.025] * 4) for term in terms)
            + "b"
        )

    for _ in range(1000):
        text = expression(2)
        try:
            expected = from_python(ast.parse(text.replace("^", "**"), mode="eval").body)
        except SyntaxError:
            with pytest.raises(FormulaError, match="one comparison"):
                parse(text)
        else:
            assert parse(text) == expected, text


def test_any_text_gives_a_tree_or_a_message():
    rng = np.random.default_rng(0)
    pieces = [*"()+-*/^<>=,. 019e_a'[\0\n", "if(", "min(", "abs(", "mill.", "\N{SUPERSCRIPT TWO}", "\u0663"]
    parsed = 0
    for _ in range(20_000):
        try:
            parse("".join(pieces[at] for at in rng.integers(len(pieces), size=rng.integers(1, 9))))
            parsed += 1
        except FormulaError as error:
            assert str(error).isprintable()
    assert 500 < parsed < 10_000
