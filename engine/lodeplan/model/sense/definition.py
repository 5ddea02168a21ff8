"""The doubts that need no file, so that the forms can show them as they are typed."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from lodeplan.model.complex import STOCKPILE_PREFIXES, Complex, Destination, Location, quantities_of
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Name, Number, own_names
from lodeplan.model.sense.finance import finance_doubts

_LEAST_PERCENTAGE = 2  # a factor a little over 1 may be an upgrade or a premium
_SHARE = re.compile(r"recov|payab|(^|_)rec($|_)", re.IGNORECASE)
_PRICE = re.compile(r"price", re.IGNORECASE)
_COST = re.compile(
    r"(.*_)?(costs?|mining|milling|processing|haulage|rehandling|freight|overheads?)", re.IGNORECASE
)
_AS_A_SHARE = "A recovery is a share from 0 to 1: write 0.9 for 90 %."


def definition_doubts(complex: Complex) -> list[str]:
    found = [*_product_recoveries(complex), *_cash_recoveries(complex), *_negative_numbers(complex)]
    found += [*_costs_as_income(complex), *finance_doubts(complex), *_unscaled_capacities(complex)]
    found += _dumps_out_of_order(complex)
    return list(dict.fromkeys(found))


def place_of(complex: Complex, location: str) -> str:
    """As the definition's keys lead to it."""
    kinds = {"mines": complex.mines, "stockpiles": complex.stockpiles, "destinations": complex.destinations}
    return next((f"{kind}.{location}" for kind, names in kinds.items() if location in names), location)


def is_price(parameter: str) -> bool:
    return bool(_PRICE.search(parameter))


def amounts_of_rock(complex: Complex) -> set[str]:
    """The quantities that are never below 0. A `sum` or a value `per_tonne` may be."""
    grades = (
        quantities_of(name, unit)
        for name, unit in complex.attributes.items()
        if unit not in ("sum", "per_tonne")
    )
    return {prefix + name for prefix in STOCKPILE_PREFIXES for name in {"tonnes"}.union(*grades)}


def _product_recoveries(complex: Complex) -> Iterator[str]:
    for name, destination in complex.destinations.items():
        for label, product in destination.products.items():
            place, wrong = f"destinations.{name}.products.{label}.recovery", {}
            for mass, formula in product.recovery.items():
                # An attribute with no recovery of its own has that of tonnes.
                if mass != "tonnes" and formula is product.recovery["tonnes"]:
                    continue
                factors, divisors = _factors(formula, destination)
                values = _values(complex, factors[0]) if len(factors) == 1 and not divisors else []
                if outside := [value for value in values if not 0 <= value <= 1]:
                    wrong[mass] = f"{max(outside, key=abs):g} for {mass}{_source(factors[0])}"
            if wrong:
                yield (
                    f"{place}: {', '.join(wrong.values())}. What is over 1 counts as all that is left, and "
                    f"what is under 0 as nothing. {_AS_A_SHARE}"
                )


def _cash_recoveries(complex: Complex) -> Iterator[str]:
    """In `recovered * cu_mass * price` nothing clips a percentage, so it multiplies the revenue."""
    masses = {name for name in amounts_of_rock(complex) if name.endswith("_mass")}
    for name, location in complex.locations.items():
        for line, formula in location.cash.items():
            for factors, divisors in (_factors(term, location) for term in _terms(formula)):
                names = {each.name for each in factors if isinstance(each, Name)}
                scaled = divisors or any(max(_values(complex, each), default=1) <= 0.01 for each in factors)
                if scaled or len(factors) < 3 or not names & masses:
                    continue
                for factor in filter(_is_share, factors):
                    if _LEAST_PERCENTAGE <= (most := max(_values(complex, factor), default=0)) <= 100:
                        yield (
                            f"{place_of(complex, name)}.cash.{line}: the metal is multiplied by up to "
                            f"{most:g}{_source(factor)}. {_AS_A_SHARE}"
                        )


def _costs_as_income(complex: Complex) -> Iterator[str]:
    """A line that is named for a cost, and is only positive numbers times tonnes."""
    tonnes = {Name(f"{prefix}tonnes") for prefix in STOCKPILE_PREFIXES}
    for name, location in complex.locations.items():
        for line, formula in location.cash.items():
            rates = [factor for factor in _factors(formula, location)[0] if factor not in tonnes]
            names = [line, *(rate.name for rate in rates if isinstance(rate, Name))]
            is_income = all(min(_values(complex, rate), default=0) > 0 for rate in rates)
            if is_income and any(map(_COST.fullmatch, names)):
                yield (
                    f"{place_of(complex, name)}.cash.{line}: this seems to be a cost, but it is above 0, "
                    "so it counts as income. A cost needs a minus sign."
                )


def _negative_numbers(complex: Complex) -> Iterator[str]:
    for name in filter(is_price, complex.parameters):
        if (most := max(_values(complex, Name(name)), default=0)) < 0:
            yield f"parameters.{name}: a price of {most:,.10g} is below 0."
    amounts = amounts_of_rock(complex)
    for name, location in complex.locations.items():
        for quantity in filter(amounts.__contains__, location.targets):
            if (
                least := min(
                    each if isinstance(each, float) else 0 for each in location.targets[quantity].max
                )
            ) < 0:
                yield (
                    f"{place_of(complex, name)}.targets.{quantity}: a max of {least:,.10g} cannot be met, "
                    f"as {quantity} is never below 0."
                )


def _unscaled_capacities(complex: Complex) -> Iterator[str]:
    """What a stockpile may hold is no rate."""
    for name, location in {**complex.mines, **complex.destinations}.items():
        if not (target := location.targets.get("tonnes")):
            continue
        for period in np.flatnonzero(np.diff(complex.lengths)):
            before, after = target.max[period : period + 2]
            if isinstance(before, float) and before == after and before > 0:
                yield (
                    f"{place_of(complex, name)}.targets.tonnes: periods {period + 1} and {period + 2} differ "
                    "in length, and have the same max. For a rate by the year, write "
                    f"{before:.10g} * period_years."
                )
                break


def _dumps_out_of_order(complex: Complex) -> Iterator[str]:
    """Cut-offs on an impurity may rightly send the highest grades to a dump."""
    dumps = {name for name, each in complex.destinations.items() if _is_a_dump(each)}
    formulas = [
        f for each in complex.destinations.values() for f in (*each.formulas.values(), *each.cash.values())
    ]
    read = {name for formula in formulas for name in own_names(formula)}
    for name, mine in complex.mines.items():
        for label, material in mine.materials.items():
            for before, after in pairwise(material.to if f"{material.cutoff_on}_mass" in read else ()):
                if before in dumps and after not in dumps:
                    yield (
                        f"mines.{name}.materials.{label}.to: {before} comes before {after}, so it would "
                        "get the richer rock of the two. List them from the richest to the poorest."
                    )


def _is_a_dump(destination: Destination) -> bool:
    return destination.takes == "waste" or not (destination.takes or destination.cash or destination.products)


def _terms(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, Call) and formula.function in ("+", "-"):
        for argument in formula.arguments:
            yield from _terms(argument)
    else:
        yield formula


def _factors(formula: Formula, location: Location) -> tuple[list[Formula], list[Formula]]:
    """What is multiplied and what is divided by. Each of the location's formulas is opened once."""
    unopened: dict[str, Formula] = dict(location.formulas)
    factors, divisors, waiting = list[Formula](), list[Formula](), [formula]
    while waiting:
        match each := waiting.pop():
            case Name(name, None) if name in unopened:
                waiting.append(unopened.pop(name))
            case Call("*", arguments):
                waiting += arguments
            case Call("/", (top, bottom)):
                waiting.append(top)
                divisors.append(bottom)
            case _:
                factors.append(each)
    return factors, divisors


def _values(complex: Complex, formula: Formula) -> list[float]:
    """All that a number, a parameter or a curve is given. Empty for anything else."""
    parameters: Mapping[str, object] = complex.parameters
    match formula:
        case Number(value):
            return [value]
        case Call("negate", (Number(value),)):
            return [-value]
        case Lookup(curve):
            return [y for _, y in complex.curves[curve]]
        case Name(name, None) if isinstance(given := parameters.get(name), tuple):
            return list(given)
    return []


def _is_share(factor: Formula) -> bool:
    """By its name, or as a curve of a grade that is not called a price."""
    if isinstance(factor, Lookup):
        of_grade = any(name.endswith("_grade") for name in own_names(factor.argument))
        return not is_price(factor.curve) and (of_grade or bool(_SHARE.search(factor.curve)))
    return isinstance(factor, Name) and not is_price(factor.name) and bool(_SHARE.search(factor.name))


def _source(factor: Formula) -> str:
    if isinstance(factor, Lookup):
        return f" (the curve {factor.curve})"
    return f" (the parameter {factor.name})" if isinstance(factor, Name) else ""
