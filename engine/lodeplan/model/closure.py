"""A case that closes early is the same case with fewer periods."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.model.arcs import Rules
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex
from lodeplan.model.plan import Plan
from lodeplan.model.rules.walks import lower_latest


def closing_periods(complex: Complex, rules: Rules) -> range:
    """The periods that may be the last: all that must be mined or bought has to fit before."""
    if complex.closure is None:
        return range(complex.periods, complex.periods + 1)
    mined = int(rules.earliest[rules.latest < complex.periods].max(initial=0))
    bought = [
        int(each.may_buy(complex.periods).argmax()) for each in complex.investments.values() if each.least
    ]
    return range(max([mined, *bought]) + 1, complex.periods + 1)


def until(case: Case, last: int | None) -> Case:
    """With None it stays as it is."""
    if last is None or last >= case.complex.periods:
        return case
    return replace(
        case,
        complex=case.complex.until(last),
        rules=rules_until(case.rules, case.complex.periods, last),
        optimization=case.optimization.until(last),
        validation=case.validation and case.validation.until(last),
    )


def rules_until(rules: Rules, periods: int, last: int) -> Rules:
    latest = np.where(rules.latest < periods, np.minimum(rules.latest, last - 1), last).astype(np.int32)
    lower_latest(rules.needs, rules.order, latest, last)
    return rules._replace(earliest=np.minimum(rules.earliest, last), latest=latest)


def lasting(plan: Plan, last: int) -> Plan:
    """Cut short, or with further periods that mine and buy nothing and otherwise repeat its last."""

    def fitted(values: NDArray[Any], axis: int = 0) -> NDArray[Any]:
        return values.take(np.arange(last), axis, mode="clip")

    mines = {
        name: replace(
            own,
            period=np.where(own.period <= last, own.period, 0),
            policy={material: fitted(each, 1) for material, each in own.policy.items()},
            cutoffs={material: fitted(each) for material, each in own.cutoffs.items()},
        )
        for name, own in plan.items()
    }
    return replace(
        plan,
        mines=mines,
        streams=plan.streams and {arc: fitted(each) for arc, each in plan.streams.items()},
        purchases=plan.purchases and {name: fitted(np.r_[each, 0]) for name, each in plan.purchases.items()},
        last_period=last,
    )
