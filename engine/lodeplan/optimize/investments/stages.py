"""The stages that choose purchases and the last period."""

from functools import partial

from lodeplan.optimize.investments.first_purchases import first_purchases
from lodeplan.optimize.investments.meetings import Meetings
from lodeplan.optimize.investments.settle import last_periods, settled
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.setup import Setup

PHASE = "purchases and closure"


def has_investments(setup: Setup) -> bool:
    """Whether there is any purchase or last period to choose."""
    return bool(setup.case.complex.investments) or len(last_periods(setup)) > 1


def settle_investments(search: Search, start: Start) -> Start:
    """Keep the schedule, but for its end. Buy what it needs and no more, and close when it is done."""
    if not has_investments(search.setup):
        return start
    assert start.plan is not None
    return Start(search.offer(settled(search.setup, start.plan, search.params.investments)), start.cooled)


def choose_investments(search: Search, start: Start) -> Start:
    """Meetings, in which a large problem's purchases are fractions at first."""
    if not has_investments(search.setup):
        return start
    assert start.plan is not None
    params, budget = search.params.investments, search.budget
    report = partial(search.report, PHASE, search.best())
    share = params.share * (1 - start.began)
    meetings = Meetings(search, start.plan, share)
    if not search.setup.held:
        report()
        found = first_purchases(
            meetings.setup, meetings.lasts, search.resources, start.began + params.climb_share
        )
        meetings.open(
            search.offer(settled(meetings.setup, found.plan(), params)) if found else start.plan, report
        )
    opened = budget.used()
    relaxed = params.relaxed_share * share if meetings.names and not meetings.is_small else 0
    while not (meetings.is_whole and budget.exhausted(start.began + share - meetings.share / 2)):
        report()
        meetings.hold(budget.exhausted(opened + relaxed), report)
    search.course.clear()  # what came before says nothing of how far the search has settled
    return Start(meetings.leader.plan())
