"""The units of parameters and curves. A definition states none, so they come from its formulas."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from lodeplan.editor.references import SITE, formulas_at, locations
from lodeplan.editor.writing import Keys, Tree, mapping_at, value_at
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.model.complex import STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Name, Number, parts
from lodeplan.model.definition.units import POUND, TROY_OUNCE

_MOST_STEPS, _MOST_TERMS, _DEEPEST = 20_000, 64, 100
_MONEY = re.compile("price|cost|charge", re.IGNORECASE)
# A formula may turn a mass into the unit that prices are quoted in.
_QUOTED = {"t": {"lb": 1 / POUND, "kg": 1000}, "g": {"oz": 1 / TROY_OUNCE, "kg": 1e-3}}


class _Amount(NamedTuple):
    unit: str
    of: str = ""  # the attribute


class _Term(NamedTuple):
    """A number times some factors: amounts, parameters, curves, and None for all else."""

    number: float = 1
    factors: tuple[_Amount | Name | Lookup | None, ...] = ()


def units_in(tree: Tree) -> dict[str, dict[str, str]]:
    """By name under `parameters` and `curves`, in words. Left out where formulas disagree or do not tell."""
    formulas = _Formulas(tree)
    found: dict[tuple[str, str], set[str]] = {}
    for name, aspect, unit in formulas.uses():
        found.setdefault((name, aspect), set()).add(unit)
    sure = {key: min(units) for key, units in found.items() if len(units) == 1}
    axes = {n: [sure[n, axis] for axis in "xy" if (n, axis) in sure] for n in mapping_at(tree, "curves")}
    return {
        "parameters": {name: unit for (name, aspect), unit in sure.items() if aspect == "price"},
        "curves": {name: ", and ".join(said) for name, said in axes.items() if said},
    }


class _Formulas:
    def __init__(self, tree: Tree) -> None:
        self._parameters, self._steps = mapping_at(tree, "parameters"), 0
        self._currency = str(tree.get("currency") or "$")
        self._places = {at[-1]: at for at in locations(tree)}
        self._parsed: dict[Keys, Formula] = {}
        for location in self._places.values():
            for at in formulas_at(tree, location):
                if isinstance(text := value_at(tree, at), str):
                    with suppress(FormulaError):
                        self._parsed[at] = parse(text, mapping_at(tree, "curves"))
        self._units, self._amounts = _quantities(mapping_at(tree, "attributes"))

    def uses(self) -> Iterator[tuple[str, str, str]]:
        """A name, which of `price`, `x` and `y` is told of, and its unit."""
        for at, formula in self._parsed.items():
            location = SITE if at[:1] == SITE else at[:2]
            for part in parts(formula):
                match part:
                    case Lookup(curve, Name(name)) if name in self._units:
                        yield curve, "x", f"x is {name} in {self._units[name]}"
            if at[-2] == "cash":
                for term in self._terms(formula, location, 0):
                    yield from _of_money(term, self._currency)
            elif at[-2] == "recovery":
                for term in self._terms(formula, location, 0):
                    if len(term.factors) == 1 and term.number == 1:
                        yield from _shares(term)

    def _terms(self, formula: Formula, location: Keys, depth: int) -> list[_Term]:
        """The formula multiplied out, with the formulas that it reads put in."""
        self._steps += 1
        if self._steps > _MOST_STEPS or depth > _DEEPEST:
            return [_Term(1, (None,))]

        def inner(part: Formula, at: Keys = location) -> list[_Term]:
            return self._terms(part, at, depth + 1)

        match formula:
            case Number(value):
                return [_Term(abs(value))]
            case Call("+" | "-" | "negate", arguments):
                return [term for argument in arguments for term in inner(argument)][:_MOST_TERMS]
            case Call("*", (left, right)):
                lefts, rights = inner(left), inner(right)
                products = (_Term(a.number * b.number, a.factors + b.factors) for a in lefts for b in rights)
                return [term for term in islice(products, _MOST_TERMS) if len(term.factors) < _DEEPEST]
            case Call("/", (top, Number(value))) if value:
                return [term._replace(number=term.number / abs(value)) for term in inner(top)]
            case Lookup():
                return [_Term(1, (formula,))]
            case Name(name, other):
                at = self._places.get(other or "", location)
                if own := self._parsed.get((*at, "formulas", name)):
                    return inner(own, at)
                return [_Term(1, (formula if name in self._parameters else self._amounts.get(name),))]
        return [_Term(1, (None,))]


def _quantities(attributes: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, _Amount]]:
    """The unit of each quantity that has one, and those that are amounts."""
    units, amounts = dict[str, str](), dict[str, _Amount]()
    for prefix in STOCKPILE_PREFIXES:
        units[prefix + "tonnes"], amounts[prefix + "tonnes"] = "t", _Amount("t")
        for attribute, given in attributes.items():
            for name, unit in quantities_of(attribute, str(given)).items():
                units |= {prefix + name: unit} if unit else {}
                if name != f"{attribute}_grade":
                    amounts[prefix + name] = _Amount(unit or "unit", attribute)
    return units, amounts


def _of_money(term: _Term, currency: str) -> Iterator[tuple[str, str, str]]:
    """In an amount times a price, any other factor is a share."""
    amounts = [factor for factor in term.factors if isinstance(factor, _Amount)]
    names = [factor.name for factor in term.factors if isinstance(factor, Name)]
    prices = [name for name in names if _MONEY.search(name)]
    if None in term.factors or len(amounts) != 1 or len(prices) != 1:
        return
    [(unit, of)] = amounts
    # Payability and royalties take a little off. Any other number changes the unit.
    scales = {unit: 1} | _QUOTED.get(unit, {})
    if unit := next((u for u, scale in scales.items() if 0.25 <= term.number / scale < 1.001), ""):
        yield prices[0], "price", f"{currency}/{unit}" + f" of {of}" * bool(of)
        if of:
            yield from _shares(term)


def _shares(term: _Term) -> Iterator[tuple[str, str, str]]:
    for factor in term.factors:
        if isinstance(factor, Lookup):
            yield factor.curve, "y", "y is a share from 0 to 1"
