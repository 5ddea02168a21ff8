"""Streams that do not know the future.

Each scenario's own streams have seen all its grades and prices, which flatters a plan. Here one setting
for each stream and period serves all scenarios. The share that it comes to depends only on what has
reached the receiver so far, so a plant could follow it.
"""

from lodeplan.analysis.validation import outcome_of
from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import settings_of, typical_settings
from lodeplan.evaluate.reference import Outcome
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.streams.optimizers import optimize_streams


def shared_rule(solution: Solution, resources: Resources) -> Floats:
    """The best such settings in the solution's scenarios: [period, stream, 1]."""
    if not solution.kernel.period.streams:
        return typical_settings(solution.ledger)
    shared = solution.moved_to(solution.setup)
    settings_of(shared.ledger)[:] = typical_settings(solution.ledger)
    shared.kernel.keep_better(shared.ledger, settings_of(shared.kernel.new_ledger()), together=True)
    optimize_streams(shared, resources, together=True)
    return settings_of(shared.ledger)[..., :1].copy()


def without_foresight(solution: Solution, rule: Floats) -> Outcome | None:
    """None if there are no streams to choose."""
    if not solution.kernel.period.streams:
        return None
    shared = solution.moved_to(solution.setup)
    settings_of(shared.ledger)[:] = rule
    return outcome_of(shared)
