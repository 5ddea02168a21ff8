"""The purchases and last period that suit a schedule as it is."""

from dataclasses import replace

import numpy as np

from lodeplan.model.closure import closing_periods, lasting
from lodeplan.model.plan import Plan
from lodeplan.model.purchases import neighbours, purchases_until
from lodeplan.optimize.params import InvestmentParams
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution


def last_periods(setup: Setup) -> range:
    complex = setup.case.complex
    if complex.horizon:  # its closure is settled
        return range(setup.periods, setup.periods + 1)
    rules = setup.problem.rules
    periods = closing_periods(complex, rules)
    # No move mends a column that sinks too fast, so its deadlines are not brought forward.
    due = int(rules.latest[(rules.latest < setup.periods) & bool(len(rules.column_limit))].max(initial=0)) + 1
    return range(max(periods.start, setup.held, due), periods.stop)


def closing_in(setup: Setup, plan: Plan, last: int) -> Plan:
    if last == (plan.last_period or setup.periods):
        return plan
    return replace(lasting(plan, last), purchases=purchases_until(setup.case.complex, plan.purchases, last))


def settled(setup: Setup, plan: Plan, params: InvestmentParams) -> Solution:
    best = Solution(setup, plan)
    settle_purchases(best, params)
    life = max(int(own.period.max()) for own in plan.values())
    is_phased = any(own.phase is not None for own in plan.values())  # a phase is not cut short
    lasts = [last for last in last_periods(setup) if last >= life * is_phased]
    cash = np.cumsum(best.kernel.cash(best.ledger).mean(axis=1))
    for ends in {life, int(cash.argmax()) + 1}, None, None:
        start = best.setup.periods
        for last in sorted((ends or {start - 1, start + 1}).intersection(lasts) - {start}):
            other = Solution(setup, closing_in(setup, best.plan(), last))
            best = other if other.rank().beats(best.rank()) else best
        if best.setup.periods != start:
            settle_purchases(best, params)
        elif not ends:
            break
    return best


def settle_purchases(solution: Solution, params: InvestmentParams, only_savings: bool = False) -> None:
    """A descent by the true objective, one purchase at a time.

    A warm plan misses its targets a little, which would buy too much: it takes `only_savings`.
    """
    kernel, ledger, setup = solution.kernel, solution.ledger, solution.setup
    if not (purchases := kernel.purchases):
        return
    before, original, best, tries = solution.rank(), purchases, kernel.score(ledger).rank(), 0
    for name, investment in setup.case.complex.investments.items():
        waiting = neighbours(investment, purchases[name], setup.held)
        while (bought := next(waiting, None)) is not None and tries < params.most_tries:
            is_saving = bought.cumsum().sum() < purchases[name].cumsum().sum()
            if is_saving or not only_savings:
                other, tries = {**purchases, name: bought}, tries + 1
                kernel.set_given(ledger, kernel.period.given_rows(kernel.given(other)))
                if (rank := kernel.score(ledger).rank()) > best or (rank == best and is_saving):
                    purchases, best, waiting = other, rank, neighbours(investment, bought, setup.held)
    solution.buy(purchases)
    if before.beats(solution.rank()):  # a hard bound's tolerance follows its size
        solution.buy(original)
