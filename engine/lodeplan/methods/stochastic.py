"""Schedule, policy and streams together, on all the optimization scenarios."""

from dataclasses import replace

import numpy as np

from lodeplan.evaluate.reference import evaluate
from lodeplan.io.minelib.instance import block_profits
from lodeplan.methods.finish import finish
from lodeplan.methods.sequential.chain import conventional_plan
from lodeplan.model.case import Case
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.optimize.doubts import doubts_of
from lodeplan.optimize.groups.empty import route_empty_groups
from lodeplan.optimize.race import race_starts
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Stage
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.stages import cool, cool_briefly, first_plan, mine_nothing, multistart, refine_groups
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.optimize.start.prepare import prepare
from lodeplan.report.result import Result


def stages_for(setup: Setup) -> list[Stage]:
    if setup.groups:
        return [first_plan, conventional_plan, cool_briefly, race_starts, refine_groups, cool, mine_nothing]
    return [first_plan, conventional_plan, race_starts, multistart, cool, mine_nothing]


def stochastic(case: Case, resources: Resources) -> Result:
    search = Search(prepare(case, resources), resources)
    search.run(stages_for(search.setup), resume_at=cool)
    route_empty_groups(best := search.best())
    result = finish(case, best, resources)
    return replace(result, warnings=(*result.warnings, *doubts_of(search)))


def best_pit(case: Case, resources: Resources) -> Result:
    """With one period and no limits, as in MineLib's UPIT, the ultimate pit is the optimum."""
    resources.report("ultimate pit")
    pit, free = np.zeros(len(case.rules.order), np.int16), np.flatnonzero(case.rules.earliest < 1)
    pit[free] = maximum_closure(case.rules.needs, free, block_profits(case)[free])
    (mine,) = case.complex.mines
    plan = Plan(mines={mine: MinePlan(period=pit, destination=np.zeros_like(pit), groups={}, policy={})})
    outcome = evaluate(case.complex, case.optimization, plan, {})
    resources.objective = outcome.objective
    return Result(case=case, plan=plan, optimization=outcome, options=resources.options)
