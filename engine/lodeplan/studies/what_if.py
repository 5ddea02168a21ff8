"""What the studies that change the definition share: a base run, and the runs that depart from it."""

from collections.abc import Sequence
from typing import Any, Protocol

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.model.change import Change, variable
from lodeplan.model.complex import Complex
from lodeplan.model.sense.change import refuse_impossible
from lodeplan.studies.paired import difference
from lodeplan.studies.run import GIVEN, FinishedRun, Run
from lodeplan.studies.study import Faults

BASE = "base"  # the run that has the definition as it is
ABOUT_AGAIN = "make a new plan for each value"
ABOUT_PLAN = "an existing plan to keep (default: one made for the definition as it is)"


class WhatIf(Protocol):
    @property
    def options(self) -> Options: ...
    @property
    def optimize_again(self) -> bool: ...
    @property
    def plan(self) -> str | None: ...


def base_run(study: WhatIf) -> Run:
    return Run(name=BASE, options=study.options, keeps=GIVEN if study.plan else None, extras=True)


def changed_run(study: WhatIf, name: str, change: Change, complex: Complex) -> Run:
    """Raises InputError."""
    if variable(complex, change.parameter).limits_decisions and not study.optimize_again:
        message = (
            f"{change.parameter} limits what a plan may do, so a kept plan cannot show its effect. "
            "Make a new plan for each value, with `optimize_again`"
        )
        raise InputError(Fault("", message, place="parameter"))
    refuse_impossible(change, complex)
    change.apply(complex, with_rules=True)
    return Run(name=name, options=study.options, keeps=None if study.optimize_again else BASE, change=change)


def plan_faults(study: WhatIf) -> Faults:
    if not isinstance(study.optimize_again, bool):
        yield "optimize_again", "must be true or false"
    if study.plan is not None:
        if not (isinstance(study.plan, str) and study.plan):
            yield "plan", f"must name a plan, not {study.plan!r}"
        elif study.optimize_again:
            yield "plan", "an existing plan is kept, so it cannot go with optimizing again"
        elif study.options.method != Options.method:
            yield "method", "an existing plan is kept, so no method makes one"


def base_of(runs: Sequence[FinishedRun]) -> FinishedRun | None:
    return next((each for each in runs if not each.run.change), None)


def what_is_kept(study: WhatIf, done: FinishedRun) -> str:
    if study.optimize_again:
        return "The plan is optimized again for each value."
    more = [", purchases"] * ("purchases" in done.summary) + [", closure"] * ("last_period" in done.summary)
    return f"Schedule{''.join(more)} and policy are kept."


def point_of(done: FinishedRun, base: FinishedRun | None) -> dict[str, Any]:
    """For study.json."""
    change = done.run.change
    return {
        "run": done.run.name,
        "value": change.value if change else None,
        **{key: done.figures[key] for key in ("objective", "npv", "penalty")},
        "mine_life": done.summary["mine_life"],
        **done.decisions,
        "breaks_hard_limits": done.breaks_hard_limits,
        "difference": difference(done, base, "objective")._asdict() if base and change else None,
    }
