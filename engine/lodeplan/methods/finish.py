"""From a search's best plan to a result. Every figure comes from the reference evaluator."""

from dataclasses import replace

from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.analysis.foresight import follow_where_better, shared_rule, shares_by_rule
from lodeplan.analysis.validation import carry_over
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference import Outcome, evaluate
from lodeplan.model.case import Case
from lodeplan.model.plan import Streams
from lodeplan.optimize.run import Found
from lodeplan.optimize.running import ActiveRun
from lodeplan.report.result import Result

NO_PLAN = "No plan was found that meets the hard targets."
NOTHING_MINED = "Nothing is mined: no plan was found that earns more and meets the hard targets."
MOST_MISSES = 10  # in the warnings


def outcome_of(case: Case, found: Found, streams: Streams | None = None) -> Outcome:
    """In the scenarios of `found`, with its own streams unless others are given."""
    streams = found.kernel.streams(found.state.ledger) if streams is None else streams
    return evaluate(case.complex, found.kernel.scenarios, found.plan, streams)


def standing(outcome: Outcome) -> tuple[bool, float]:
    """The higher the better."""
    return not outcome.hard_misses, outcome.objective


def finish(
    case: Case, found: Found, run: ActiveRun, if_missed: str | None = NO_PLAN, rival: Outcome | None = None
) -> Result:
    """`if_missed` heads the error for a missed hard target; with None that is only a warning.

    `rival` is the same plan with other streams, which stand if they are better.
    """
    stopped_early, has_streams = run.budget.stop.is_set(), bool(found.kernel.period.streams)
    run.report("checking the plan", None)
    rule = shared_rule(found, run.means)
    follow_where_better(found, rule)
    optimization = max(filter(None, [outcome_of(case, found), rival]), key=standing)
    if optimization.hard_misses and if_missed:
        raise PlanError("\n".join([if_missed, *optimization.hard_misses]))

    def without_foresight(each: Found) -> Outcome | None:
        return outcome_of(case, each, shares_by_rule(each, rule)) if has_streams else None

    warnings = list(optimization.hard_misses[:MOST_MISSES])
    if len(optimization.hard_misses) > MOST_MISSES:
        warnings.append(f"Hard targets have {len(optimization.hard_misses)} misses in all; see risk.csv")
    if if_missed and not any(mine.period.any() for mine in found.plan.values()):
        warnings.append(NOTHING_MINED)
    result = Result(
        case=case,
        plan=replace(found.plan, streams=optimization.streams),
        optimization=optimization,
        without_foresight=without_foresight(found),
        bottlenecks=() if case.minelib else bottlenecks(case.complex, optimization),
        options=run.options,
        stopped_early=stopped_early,
        warnings=tuple(warnings),
    )
    run.report("validating" if case.validation else "checking the plan", optimization.objective)
    if not case.validation:
        return result
    unseen = carry_over(case, case.validation, found, rule, run.means)
    return replace(
        result, validation=outcome_of(case, unseen), validation_without_foresight=without_foresight(unseen)
    )
