"""From a case to the arrays, groups and kernel that a search works on."""

from collections.abc import Mapping
from typing import NamedTuple

from lodeplan.evaluate.blocks import flatten
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.evaluate.linear_model import Rough, rough_model
from lodeplan.model.case import Case
from lodeplan.model.plan import Groups, Plan
from lodeplan.optimize.groups.clustering import assign_groups, fit_groups
from lodeplan.optimize.pits import ultimate_pit
from lodeplan.optimize.plans import plan_of
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.state import Decisions, Problem, make_problem


class Setup(NamedTuple):
    """A case, made ready to search in its optimization scenarios."""

    case: Case
    kernel: Kernel
    rough: Rough
    groups: dict[int, Groups]  # by material
    problem: Problem

    def plan(self, decisions: Decisions) -> Plan:
        return plan_of(self.case, self.problem, self.groups, decisions)


def prepare(case: Case, run: ActiveRun, groups: Mapping[int, Groups] | None = None) -> Setup:
    """Groups are fitted for the materials that are given none."""
    scenarios, rng = case.optimization, run.means.rng
    kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
    run.report("ultimate pit", None)
    with run.budget.running():
        rough = rough_model(kernel.period, scenarios, blocks, rng)
        pit = ultimate_pit(blocks, case.rules, rough.value, case.complex.periods)
    run.report("grouping", None)
    groups = fit_groups(case, blocks, rough.value, rough.blend_cost, pit, rng) | dict(groups or {})
    problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, groups), pit)
    return Setup(case, kernel, rough, groups, problem)
