"""A plan's purchases and last period, as files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lodeplan.io.tables import open_table, writing
from lodeplan.model.case import Case
from lodeplan.model.closure import closing_periods
from lodeplan.model.plan import Plan


def closure_table(case: Case, plan: Plan) -> writing.Table:
    return writing.Table(("last_period",), [(np.array([plan.last_period]),)] if plan.last_period else [])


def read_closure(case: Case, plan: Plan, file: tuple[Path, str]) -> tuple[Plan, list[str]]:
    table, column = open_table(*file, ("last_period",)), ("last_period",)
    values = table.read([column])[0][column]
    table.refuse(np.isnan(values), column, "The cell is empty.")
    if len(values) > 1:
        raise table.error("A plan has one last period.", 1)
    if not len(values):
        return plan, table.warnings
    last = int(table.whole_numbers(values[:, 0], "last_period", least=1)[0])
    if (mined := max(int(own.period.max()) for own in plan.values())) > last:
        raise table.error(f"The plan closes in period {last}, but mines in period {mined}.", 0)
    if case.complex.closure is None:
        return plan, [f"{table.name}: the definition has no `closure`, so the plan does not close early."]
    if last not in closing_periods(case.complex, case.rules):
        return plan, [f"{table.name}: the definition cannot close in period {last}, so that is chosen anew."]
    return replace(plan, last_period=last), table.warnings


def investments_table(case: Case, plan: Plan) -> writing.Table:
    parts = [
        (name, np.arange(1, len(bought) + 1), bought.round().astype(int))
        for name, bought in (plan.purchases or {}).items()
    ]
    return writing.Table(("investment", "period", "bought"), parts)


def read_investments(case: Case, plan: Plan, file: tuple[Path, str]) -> tuple[Plan, list[str]]:
    """A period with no row buys nothing. Purchases that the definition does not allow are chosen anew."""
    text, numbers, complex = ("investment",), ("period", "bought"), case.complex
    table = open_table(*file, (*text, *numbers))
    values, codes = table.read([numbers], [text])
    table.refuse(np.isnan(values[numbers]), numbers, "The cell is empty.")
    period = table.whole_numbers(values[numbers][:, 0], "period", least=1).astype(int) - 1
    bought = table.whole_numbers(values[numbers][:, 1], "bought", least=0)
    if not len(period):
        return plan, table.warnings

    names, purchases = {code: name for name, code in table.codes.items()}, {}
    unknown = sorted({names[code] for code in codes[text][bought > 0, 0].tolist()} - set(complex.investments))
    warnings = [
        f"{table.name}: the definition has no investment {name!r}, so it is not bought." for name in unknown
    ]
    for name, investment in complex.investments.items():
        rows = (codes[text][:, 0] == table.codes.get(name, -1)) & (bought > 0)
        late = period[rows] >= complex.periods
        purchases[name] = own = np.bincount(period[rows][~late], bought[rows][~late], complex.periods).astype(
            float
        )
        if (
            late.any()
            or own[~investment.may_buy(len(own))].any()
            or not investment.least <= own.sum() <= investment.most
        ):
            anew = f"{table.name}: the definition bars these purchases of {name}, so all are chosen anew."
            return plan, [*table.warnings, *warnings, anew]
    return replace(plan, purchases=purchases or None), [*table.warnings, *warnings]
