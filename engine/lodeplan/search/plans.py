"""From the search's arrays to a plan."""

import numpy as np

from lodeplan.problem.case import Case
from lodeplan.problem.flat import materials_of, mine_rows
from lodeplan.problem.plan import Groups, MinePlan, Plan
from lodeplan.search.state import Decisions, Problem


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
    return plan
