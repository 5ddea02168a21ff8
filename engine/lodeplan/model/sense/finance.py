"""The doubts about capital, investments and closure. They need no file."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lodeplan.base.errors import PlanError
from lodeplan.model.complex import Complex, ParameterFile
from lodeplan.model.definition.syntax import Formula
from lodeplan.model.economics import TrialPeriod
from lodeplan.model.formulas import Scope
from lodeplan.model.network import bounds_of

_WORKING = 1e6  # the tonnes of a period of work


def finance_doubts(complex: Complex) -> list[str]:
    found = list(_uneven_spans(complex))
    with suppress(PlanError):  # a made-up feed may lie outside what the formulas were written for
        found += _negative_spending(complex)
    with suppress(PlanError):
        found += _free_to_stay_open(complex)
    return found


def _uneven_spans(complex: Complex) -> Iterator[str]:
    for name, each in complex.investments.items():
        bought = np.flatnonzero(each.may_buy(complex.periods - each.lead))
        for key, start, count in (("lead", 0, each.lead), ("life", each.lead, each.life)):
            if not count or not len(bought):
                continue
            lengths = complex.lengths[bought[0] + start : bought[-1] + start + count]
            if lengths.min() < lengths.max():
                yield (
                    f"investments.{name}.{key}: it counts periods, and spans some of {lengths.min():g} and "
                    f"some of {lengths.max():g} years. So it is longer for some purchases than for others."
                )


def _negative_spending(complex: Complex) -> Iterator[str]:
    spending = {f"capital.{name}": formula for name, formula in complex.capital.items()}
    spending |= {f"investments.{name}.cost": each.cost for name, each in complex.investments.items()}
    if not spending:
        return
    scopes = [_trial(complex, period).empty for period in range(1, complex.periods + 1)]
    for place, formula in spending.items():
        values = [_value(scope, formula) for scope in scopes]
        if min(values) < 0 and max(values) <= 0:
            yield f"{place}: this is below 0, so it counts as money received. Spending is positive here."


def _free_to_stay_open(complex: Complex) -> Iterator[str]:
    """Judged by the last period, in which nothing moves, as in the one before it."""
    if complex.closure is None or not complex.discount_rate:
        return
    trial, scopes = _trial(complex, complex.periods), dict[str, Scope]()
    masses = {mass: np.array([1.0 if mass == "tonnes" else 0.01]) for mass in complex.masses}
    for tonnes in (_WORKING, 0, 0):
        before, scopes = scopes, {}
        for name in complex.locations:
            scopes[name] = trial.scope(name, masses, tonnes, scopes, before.get(name))
    cash = sum(_value(scopes[n], line) for n, at in complex.locations.items() for line in at.cash.values())
    cash -= sum(_value(scopes["site"], line) for line in complex.capital.values())
    for bound in bounds_of(complex):
        scope, limit = scopes[bound.location], bound.limits[-1]
        if bound.side == "min" and limit is not None and (not bound.when or _value(scope, bound.when)):
            least = _value(scope, limit) if isinstance(limit, Formula) else limit
            cash -= max(least - scope.values[bound.quantity].item(), 0) * _value(scope, bound.cost)
    if cash >= 0 and _value(scopes["site"], complex.closure) > 0:
        yield (
            "closure: closing costs money and staying open costs none, so the plan will stand idle to put it "
            "off. Give the site a cash line for its overheads, such as -5e6 * period_years."
        )


def _trial(complex: Complex, period: int) -> TrialPeriod:
    """Only signs are judged, so a parameter from a file counts as 1."""
    parameters = complex.parameters.items()
    values = {name: 1.0 if isinstance(each, ParameterFile) else each[period - 1] for name, each in parameters}
    return TrialPeriod(complex, period, values)


def _value(scope: Scope, formula: Formula) -> float:
    return scope.value(formula, "").item()
