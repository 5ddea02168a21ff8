"""From a case to its setup: the linear model, the ultimate pit and the groups."""

from dataclasses import replace

import numpy as np

from lodeplan.evaluate.blocks import flatten
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.evaluate.linear_model import linear_model
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan
from lodeplan.model.purchases import ample
from lodeplan.optimize.groups.clustering import fit_groups
from lodeplan.optimize.patches import patch_size
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup, group_assigner, groups_in
from lodeplan.optimize.start.handover import ultimate_limits
from lodeplan.optimize.start.pits import block_values
from lodeplan.optimize.state import make_problem


def prepare(case: Case, resources: Resources, plan: Plan | None = None) -> Setup:
    """In the optimization scenarios alone. Groups are fitted for the materials that the plan gives none."""
    is_validated = case.validation is not None
    case, scenarios = replace(case, validation=None), case.optimization
    params, rng = resources.params, resources.rng
    kernel = Kernel(PeriodGraph(case.complex), scenarios, ample(case.complex))
    blocks = flatten(case, scenarios)
    resources.report("ultimate pit")
    with resources.budget.running():
        linear = linear_model(kernel, blocks, params.first_plan.sample, rng)
        values = block_values(blocks, np.arange(len(blocks.mine)), linear.value, linear.value)[0]
        pit = ultimate_limits(case, values)
    resources.report("grouping")
    groups = fit_groups(case, blocks, linear, pit, groups_in(case, plan) if plan else {}, params.groups, rng)
    assign = group_assigner(case, scenarios, blocks)
    problem = make_problem(case, blocks, assign(tuple(groups.items())), pit)
    patch = max(patch_size(problem.benches), params.cooling.least_patch)
    block_value, own = float(np.abs(values[pit | ~pit.any()]).mean()), params.stages

    def charge(narrow: int) -> float:
        first = own.first_narrow_charge * patch * min(narrow, own.first_narrow)
        return block_value * (first + own.narrow_charge * narrow)

    return Setup(case, kernel, linear, values, charge, groups, problem, assign, is_validated=is_validated)
