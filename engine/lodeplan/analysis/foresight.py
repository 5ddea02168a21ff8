"""Streams that do not know the future.

Each scenario's own streams have seen all its grades and prices, which flatters a plan. Here one setting
for each stream and period serves all scenarios. The share that it comes to depends only on what has
reached the receiver so far, so a plant could follow it.
"""

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.kernel import settings_of, typical_settings
from lodeplan.model.plan import Streams
from lodeplan.optimize.downstream import Means, optimize_streams
from lodeplan.optimize.gradient import Gradient
from lodeplan.optimize.run import Found

Rule = Floats  # settings: [period, stream, 1]


def shared_rule(found: Found, means: Means) -> Rule:
    """The best such rule in the scenarios of `found`."""
    kernel, own, ledger = found.kernel, found.state.ledger, found.kernel.new_ledger()
    ledger.feed[:] = own.feed
    filling = settings_of(ledger).copy()
    settings_of(ledger)[:] = typical_settings(own)
    kernel.keep_better(ledger, filling, together=True)
    optimize_streams(
        kernel, ledger, found.scales, Gradient(ledger, means.pool, 1, True), means, together=True
    )
    return settings_of(ledger)[..., :1].copy()


def shares_by_rule(found: Found, rule: Rule) -> Streams:
    ledger = found.kernel.new_ledger()
    ledger.feed[:], settings_of(ledger)[:] = found.state.ledger.feed, rule
    return found.kernel.streams(ledger)


def follow_where_better(found: Found, rule: Rule) -> None:
    """A scenario whose own streams earn less than the rule takes the rule over."""
    found.kernel.keep_better(found.state.ledger, rule, together=False)
