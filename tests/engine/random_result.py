"""A result that no search has made."""

from dataclasses import replace

from lodeplan.base.options import Options
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import Plan
from lodeplan.report.result import Result
from tests.engine.random_complex import random_plan, random_streams


def random_result(rng, case, plan=None):
    plan = plan or random_plan(rng, case)
    plan = plan if isinstance(plan, Plan) else Plan(mines=plan)

    def outcome(scenarios):
        return scenarios and evaluate(
            case.complex, scenarios, plan, random_streams(rng, case.complex, scenarios)
        )

    optimization = outcome(case.optimization)
    return Result(
        case=case,
        plan=replace(plan, streams=optimization.streams),
        optimization=optimization,
        validation=outcome(case.validation),
        without_foresight=outcome(case.optimization),
        validation_without_foresight=outcome(case.validation),
        options=Options(iterations=1),
    )
