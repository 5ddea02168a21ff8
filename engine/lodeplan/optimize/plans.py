"""From the search's arrays to a plan."""

import numpy as np

from lodeplan.base.errors import PlanError
from lodeplan.evaluate.blocks import materials_of, mine_rows
from lodeplan.model.case import Case
from lodeplan.model.plan import Groups, MinePlan, Plan
from lodeplan.optimize.state import Decisions, Problem


def plan_of(case: Case, problem: Problem, groups: dict[int, Groups], decisions: Decisions) -> Plan:
    mined, first = decisions.period < case.complex.periods, problem.grouping.first
    period = np.where(mined, decisions.period + 1, 0)
    destination = np.where(problem.blocks.by_block[problem.blocks.material[:, 0]], decisions.option, -1)
    plan = {}
    for mine, rows in mine_rows(case):
        own = {
            name: at
            for at, (owner, name, _) in enumerate(materials_of(case))
            if owner == mine and at in groups
        }
        plan[mine] = MinePlan(
            period=period[rows],
            destination=destination[rows],
            groups={name: groups[at] for name, at in own.items()},
            policy={name: decisions.policy[:, first[at] : first[at + 1]].T for name, at in own.items()},
        )
    return Plan(mines=plan)


def check_sinking(case: Case, decisions: Decisions) -> None:
    """Deadlines across several columns can force a first plan past the sinking rate. No move mends that."""
    rules, periods = case.rules, case.complex.periods
    for mine, rows in mine_rows(case):
        column, period = rules.column[rows], decisions.period[rows]
        counted = np.flatnonzero((column >= 0) & (period < periods))
        _, first, counts = np.unique(
            column[counted].astype(int) * periods + period[counted], return_index=True, return_counts=True
        )
        for block in counted[first[counts > rules.column_limit[column[counted[first]]]]]:
            raise PlanError(
                f"No schedule was found for {mine} that keeps both sinking_rate and latest_period: "
                f"the column of block {block + 1} sinks too fast in period {period[block] + 1}."
            )
