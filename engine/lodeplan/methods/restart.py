"""Runs that begin with an earlier plan: to keep it, or to improve on it."""

from dataclasses import replace
from numbers import Integral

from lodeplan.analysis.validation import settle_streams
from lodeplan.base.errors import Fault, InputError
from lodeplan.methods.finish import NO_PLAN, finish, outcome_of, standing
from lodeplan.model.case import Case
from lodeplan.model.keep import has_policy, with_schedule
from lodeplan.model.plan import ExistingPlan, Plan
from lodeplan.model.rules.broken import broken_rules, describe_broken
from lodeplan.optimize.hold import decisions_in, groups_in, hold_periods
from lodeplan.optimize.prepare import prepare
from lodeplan.optimize.run import Found, anneal, first_decisions
from lodeplan.optimize.running import ActiveRun
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.state import new_state
from lodeplan.report.result import Result

NO_BETTER = "No plan was found that earns more than the start, so its schedule and policy are kept."
POLICY_SHARE = 0.15  # of the budget, to give a bare schedule its policy
COOLED = 0.3  # where a plan with a policy enters the annealing; a bare schedule has more to gain, from 0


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
        advice = "A run can only start from a plan that keeps the rules. `lodeplan evaluate` lists them all."
        raise InputError(*(Fault(start.name, line) for line in (*describe_broken(broken), advice)))


def keep(case: Case, plan: Plan, run: ActiveRun) -> Found:
    """The plan's schedule, whatever rules it breaks, and its policy. What it lacks is optimized."""
    setup = prepare(replace(with_schedule(case, plan), validation=None), run, groups_in(case, plan))
    problem, kernel = setup.problem, setup.kernel
    if has_policy(case, plan):
        state = new_state(
            problem, kernel, decisions_in(case, problem, plan, new_state(problem, kernel).decisions)
        )
        scales = measure_scales(problem, kernel, state, setup.rough, run.means.rng)
        found = Found(setup.plan(state.decisions), setup.groups, problem, kernel, state, scales)
    else:
        first = decisions_in(case, problem, plan, first_decisions(setup, run))
        hold = hold_periods(case, problem, first, plan, case.complex.periods)
        found = anneal(setup, hold, run, phase="cut-offs and stockpiling")
    run.report("streams", None)
    settle_streams(found, run.means)
    return found


def restart(case: Case, start: ExistingPlan, held: int, run: ActiveRun) -> Result:
    """Search on from the start. If nothing better turns up, the start is the result."""
    with run.part(POLICY_SHARE) as part:
        kept = keep(case, start, part)
    setup = prepare(replace(case, validation=None), run, kept.groups)
    hold = hold_periods(case, setup.problem, kept.state.decisions.copy(), start, held)
    found = anneal(setup, hold, run, COOLED if has_policy(case, start) else 0.0)
    settle_streams(found, run.means)

    own_streams = [outcome_of(case, kept, start.streams)] if start.streams is not None else []
    before = max([outcome_of(case, kept), *own_streams], key=standing)
    if_missed = f"{NO_PLAN} The first {held} of its periods were held." if held else NO_PLAN
    if standing(outcome_of(case, found)) > standing(before):
        result, notes = finish(case, found, run, if_missed), start.warnings
    else:
        result, notes = finish(case, kept, run, if_missed, before), (*start.warnings, NO_BETTER)
    details = {"start": start.name, "hold": int(held), "start_objective": before.objective}
    return replace(result, method_details=details, warnings=(*notes, *result.warnings))
