"""A case that closes early is the same case with fewer periods."""

from dataclasses import replace

import numpy as np

from lodeplan.model.case import Case
from lodeplan.model.rules.walks import lower_latest


def closing_periods(case: Case) -> range:
    """The periods that may be the last: all that must be mined or bought has to fit before."""
    complex, rules = case.complex, case.rules
    if complex.closure is None:
        return range(complex.periods, complex.periods + 1)
    mined = int(rules.earliest[rules.latest < complex.periods].max(initial=0))
    bought = [
        int(each.may_buy(complex.periods).argmax()) for each in complex.investments.values() if each.least
    ]
    return range(max([mined, *bought]) + 1, complex.periods + 1)


def until(case: Case, last: int | None) -> Case:
    """With None it stays as it is."""
    rules, periods = case.rules, case.complex.periods
    if last is None or last >= periods:
        return case
    latest = np.where(rules.latest < periods, np.minimum(rules.latest, last - 1), last).astype(np.int32)
    lower_latest(rules.needs, rules.order, latest, last)
    return replace(
        case,
        complex=case.complex.until(last),
        rules=rules._replace(earliest=np.minimum(rules.earliest, last), latest=latest),
        optimization=case.optimization.until(last),
        validation=case.validation and case.validation.until(last),
    )
