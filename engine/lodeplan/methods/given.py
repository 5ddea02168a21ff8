"""Runs that begin with an earlier plan: to keep it, or to improve on it."""

from dataclasses import replace
from numbers import Integral

from lodeplan.analysis.moved import moved_tonnes
from lodeplan.base.errors import Fault, InputError
from lodeplan.methods.finish import NO_PLAN, finish
from lodeplan.methods.stochastic import LAST_STAGES
from lodeplan.model.broken_rules import broken_rules, describe_broken
from lodeplan.model.case import Case
from lodeplan.model.keep import has_policy, with_schedule
from lodeplan.model.plan import ExistingPlan, Plan
from lodeplan.optimize.doubts import doubts_of
from lodeplan.optimize.groups.empty import route_empty_groups
from lodeplan.optimize.investments.stages import (
    choose_investments,
    settle_investments,
)
from lodeplan.optimize.phases.design import phased_mines
from lodeplan.optimize.phases.stages import cool_on_benches, design_phases
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.setup import with_policy_in
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import complete, cool, polish_streams
from lodeplan.optimize.start.prepare import prepare
from lodeplan.report.result import Result

NO_BETTER = "No plan was found that earns more than the start, so its schedule and policy are kept."


def keep(case: Case, plan: ExistingPlan, resources: Resources) -> Result:
    """What a plan earns, whatever it breaks. Only streams and a missing policy are optimized."""
    search = Search(prepare(with_schedule(case, plan), resources, plan), resources)
    search.run([_complete_with_investments, polish_streams], plan)
    best = search.best()
    if not has_policy(case, plan):
        route_empty_groups(best, but_for=with_policy_in(case, plan))
    result = finish(replace(case, inputs=case.inputs + plan.inputs), best, resources, if_missed=None)
    broken = broken_rules(case, plan)
    details = {"plan": plan.name, "policy": "kept" if has_policy(case, plan) else "optimized"}
    chosen = [f"The plan does not give {what}, so the run chose." for what in _left_open(case, plan)]
    warnings = (*plan.warnings, *chosen, *describe_broken(broken), *result.warnings)
    return replace(result, broken_rules=broken, method_details=details, warnings=warnings)


def improve(case: Case, plan: ExistingPlan, hold: int, resources: Resources) -> Result:
    """Search on from a plan, with its first periods held. If nothing better turns up, it is the result."""
    search = Search(prepare(case, resources, plan).holding_periods(plan, hold), resources)
    phased = bool(phased_mines(search.setup))
    onward = [design_phases, cool_on_benches] if phased else [choose_investments, cool]
    stages = [_complete_soon, polish_streams, _note_start, *onward, *LAST_STAGES]
    search.run(stages, plan, resume_at=cool_on_benches if phased else cool)
    start, details = search.incumbent.start, {"start": plan.name, "hold": int(hold)}
    notes = [NO_BETTER] if start and not search.incumbent.rank.beats(start) else []
    search.run([polish_streams])
    if_missed = f"{NO_PLAN} The first {hold} of its periods were held." if hold else NO_PLAN
    best = search.best()
    route_empty_groups(best, but_for=with_policy_in(case, plan) if notes else ())
    result = finish(case, best, resources, if_missed)
    details |= {"start_objective": start.objective} if start else {}
    details |= {"moved": moved_tonnes(case, plan, result.plan)}
    of_start = (f"In the plan that the search started from: {warning}" for warning in plan.warnings)
    return replace(
        result, method_details=details, warnings=(*of_start, *notes, *result.warnings, *doubts_of(search))
    )


def _complete_soon(search: Search, start: Start) -> Start:
    return _complete_with_investments(search, start, search.params.stages.policy_share)


def _complete_with_investments(search: Search, start: Start, until: float = 1.0) -> Start:
    """What a plan does not say of its purchases and its last period is chosen for its schedule."""
    given = start.plan
    assert given is not None
    if not _left_open(search.setup.case, given):
        return complete(search, start, until)
    setup = search.setup.holding_schedule(given)
    setup = setup.holding_periods(given, setup.periods)
    stages = [_complete_policy, settle_investments, choose_investments, cool, settle_investments]
    chosen = search.run_aside(stages, until - start.began, setup, given)
    return Start(search.offer(Solution(search.setup, chosen)), search.params.stages.warm_start)


def _left_open(case: Case, plan: Plan) -> list[str]:
    lacks = {
        "its purchases": case.complex.investments and not plan.purchases,
        "its last period": case.complex.closure is not None and not plan.last_period,
    }
    return [what for what, is_open in lacks.items() if is_open]


def _complete_policy(search: Search, start: Start) -> Start:
    return complete(search, start, search.params.stages.policy_share)


def _note_start(search: Search, start: Start) -> Start:
    search.incumbent.start = search.incumbent.rank
    return start


def check_start(case: Case, start: ExistingPlan | None, hold: int, method: str) -> None:
    """Raises InputError."""
    periods = case.complex.periods
    if not (isinstance(hold, Integral) and 0 <= hold <= periods):
        raise InputError(Fault("", f"must be a whole number from 0 to {periods}, not {hold!r}", place="hold"))
    if start is None:
        if hold:
            raise InputError(Fault("", "needs a plan to start from", place="hold"))
        return
    if not isinstance(start, ExistingPlan):
        raise InputError(Fault("", "must be what `lodeplan.read_plan` gives", place="start"))
    if case.minelib:
        raise InputError(Fault("", "a MineLib instance cannot start from an earlier plan", place="start"))
    if method != "stochastic":
        message = f"the {method} method makes its plan from the estimated model alone; use stochastic"
        raise InputError(Fault("", message, place="start"))
    if broken := [row for row in broken_rules(case, start) if row.rule != "mining_width"]:
        advice = "A run can only start from a plan that keeps the rules. Evaluate the plan to list them all."
        raise InputError(*(Fault(start.name, line) for line in (*describe_broken(broken), advice)))
