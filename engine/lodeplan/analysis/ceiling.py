"""A finished plan's ceiling, and what that ignores."""

import math
from collections.abc import Iterator

from lodeplan.evaluate.reference import Outcome
from lodeplan.model.case import Case
from lodeplan.model.rules.phases import Phases
from lodeplan.model.rules.pillar import Pillar
from lodeplan.model.rules.width import MiningWidth
from lodeplan.optimize.ceiling.relaxation import Relaxation, relax
from lodeplan.optimize.ceiling.tangent import Linearizer
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution
from lodeplan.report.ceiling import Ceiling

ROUNDING = 1e-6  # as for hard targets
_RULES = {MiningWidth: "the mining width", Phases: "the phases", Pillar: "the pillars"}


def ceiling_of(
    case: Case, best: Solution, outcome: Outcome, resources: Resources, begun: Relaxation | None = None
) -> Ceiling | None:
    """None if there was no time or room for one, or if it lies below the plan and so says nothing."""
    if not resources.budget.stop.is_set():
        params = resources.params.ceiling
        own = resources.for_one_thread(params.share, 1)
        if begun := begun or relax(case, Linearizer(case.complex), best, outcome, params):
            seconds = own.budget.seconds
            overrun = max(params.overrun, params.overrun_seconds / seconds) if seconds else math.inf
            begun.lower(own, resources.reporter("finding the ceiling"), overrun)
    if not (begun and math.isfinite(value := begun.value)):
        return None
    if value < outcome.objective and not math.isclose(
        value, outcome.objective, rel_tol=ROUNDING, abs_tol=ROUNDING
    ):
        return None
    tangent = begun.router.tangent
    prices = 0 - begun.prices[1:].reshape(tangent.unit.shape) * tangent.unit
    kept = {
        "purchases": case.complex.investments,
        "closure": case.complex.closure is not None,
        "fixed costs and steps in price": tangent.has_steps,
    }
    return Ceiling(
        value=max(value, outcome.objective),
        proved=begun.is_proved,
        settled=begun.is_settled,
        ignores=tuple(_ignored(case, begun)),
        keeps=tuple(words for words, is_there in kept.items() if is_there),
        shadow_prices={
            bound.key: own for bound, own in zip(tangent.bounds, prices.T, strict=True) if own.any()
        },
    )


def _ignored(case: Case, relaxation: Relaxation) -> Iterator[str]:
    complex, tangent = case.complex, relaxation.router.tangent
    rules = [rule for mine in complex.mines.values() for rule in mine.rules_in_force]
    yield from (words for kind, words in _RULES.items() if any(isinstance(rule, kind) for rule in rules))
    left_out = dict.fromkeys(
        f"the target for {each.quantity} at {each.location}" for each in tangent.left_out
    )
    yield from left_out
    has = {
        "part of the sinking rate": len(case.rules.column_limit),
        "the groups and cut-offs": any(
            len(each.to) > 1 and each.groups != "blocks"
            for mine in complex.mines.values()
            for each in mine.materials.values()
        ),
        "mixing in stockpiles": complex.stockpiles,
        "how misses vary between scenarios": tangent.bounds and case.optimization.count > 1,
        "the downside": complex.downside,
        "that blocks are mined whole": True,
    }
    yield from (words for words, is_there in has.items() if is_there)
