"""The stages that choose purchases and the last period."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.model.closure import closing_periods, lasting
from lodeplan.model.plan import Plan, Purchases
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.anneal.side_by_side import Entrant, cool_entrant, side_by_side
from lodeplan.optimize.investments.purchases import neighbours, purchases_until
from lodeplan.optimize.investments.relaxation import Relaxation
from lodeplan.optimize.params import InvestmentParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Rank, Solution

PHASE = "purchases and closure"


class Rival(NamedTuple):
    solution: Solution
    relaxed: bool = True
    kept: str = ""  # an investment whose purchases may not change


def has_investments(setup: Setup) -> bool:
    """Whether there is any purchase or last period to choose."""
    return bool(setup.case.complex.investments) or len(_last_periods(setup)) > 1


def settle_investments(search: Search, start: Start) -> Start:
    """Keep the schedule, but for its end. Buy what it needs and no more, and close when it is done."""
    if not has_investments(search.setup):
        return start
    assert start.plan is not None
    return Start(search.offer(_settled(search, search.setup, start.plan)), start.cooled)


def choose_investments(search: Search, start: Start, until: float | None = None) -> Start:
    """The plan in hand meets rivals with another last period or other purchases, and the best goes on.

    All anneal equally long, so that none wins merely by more time. At first their purchases are fractions.
    """
    if not has_investments(search.setup):
        return start
    assert start.plan is not None
    params, budget, setup = search.params.investments, search.budget, search.setup.without_width()
    leader, report = Solution(setup, start.plan), partial(search.report, PHASE, search.best())
    until, count = until or start.began + params.share * (1 - start.began), max(search.resources.threads, 2)
    turns = count // search.resources.threads
    share = search.share_for(leader, params.passes, params.seconds, 1)
    is_small = share == search.share_for(leader, 0, params.seconds)
    share = min(share, (until - start.began) / params.least_meetings / turns)
    relaxed_until = start.began + params.relaxed_share * (until - start.began) * bool(start.plan.purchases)
    direction, is_whole, tried = 1, True, set[bytes]()
    while not (is_whole and budget.exhausted(until - turns * share / 2)):
        report()
        rounding = budget.exhausted(relaxed_until)
        rivals = [
            _rival(search, setup, leader, rounding, direction * (-1) ** at, is_small, tried)
            for at in range(count - 1)
        ]
        entrants = [Rival(leader, relaxed=not (is_whole and rounding)), *rivals]
        tasks = [partial(_anneal, each, rounding, is_small) for each in entrants]
        ranks = side_by_side(tasks, search.resources, share, report)
        before, leader = leader.setup.periods, entrants[ranks.index(max(ranks))].solution
        direction, is_whole = int(np.sign(leader.setup.periods - before)) or -direction, rounding
        if is_small and is_whole:
            leader = _following(setup, leader, search.offer(_settled(search, setup, leader.plan())))
    return Start(search.incumbent.plan if is_small else leader.plan())


def _last_periods(setup: Setup) -> range:
    complex = setup.case.complex
    if complex.horizon:  # its closure is settled
        return range(setup.periods, setup.periods + 1)
    periods = closing_periods(complex, setup.problem.rules)
    return range(max(periods.start, setup.held), periods.stop)


def _rival(
    search: Search,
    setup: Setup,
    leader: Solution,
    rounding: bool,
    direction: int,
    is_small: bool,
    tried: set[bytes],
) -> Rival:
    """It lasts longer or shorter, or has one purchase changed, or is just rounded anew."""
    params, rng, investments = search.params.investments, search.rng, setup.case.complex.investments
    plan, lasts, last = leader.plan(), _last_periods(setup), leader.setup.periods
    if len(lasts) > 1 and (not (rounding and investments) or rng.random() < params.closure_share):
        direction = {lasts[0]: 1, lasts[-1]: -1}.get(last, direction)
        last += direction * rng.geometric(1 / max(last * params.stride, 1))
        plan = _closing(setup, plan, int(np.clip(last, lasts[0], lasts[-1])))
    elif rounding and plan.purchases and rng.random() < params.neighbour_share:
        # Where a formula has a step, or one unit is ample, a fraction says little of a whole purchase.
        untried = [each for each in _likeliest(search, leader, is_small) if _key(each[1]) not in tried]
        if untried:
            name, purchases = untried[min(rng.geometric(params.first_neighbour_share), len(untried)) - 1]
            tried.add(_key(purchases))
            solution = _following(setup, leader, replace(plan, purchases=purchases))
            return Rival(solution, relaxed=rng.random() < params.relax_share, kept=name)
    return Rival(_following(setup, leader, plan))


def _likeliest(search: Search, leader: Solution, at_random: bool) -> list[tuple[str, Purchases]]:
    """Its purchases with one of them changed. The best with the leader's rounded penalties comes first."""
    kernel, ledger, purchases = leader.kernel, leader.ledger, leader.kernel.purchases or {}
    if any((bought % 1).any() for bought in purchases.values()):
        return []
    changed = [
        (name, {**purchases, name: bought})
        for name, investment in leader.setup.case.complex.investments.items()
        for bought in neighbours(investment, purchases[name], leader.setup.held)
    ]
    changed = [
        changed[at] for at in search.rng.permutation(len(changed))[: search.params.investments.most_tries]
    ]

    def loss(other: tuple[str, Purchases]) -> float:
        kernel.set_given(ledger, kernel.period.given_rows(kernel.given(other[1])))
        return -revalue(ledger)

    changed = changed if at_random else sorted(changed, key=loss)
    kernel.set_given(ledger, kernel.given_rows)
    return changed


def _key(purchases: Purchases) -> bytes:
    return np.array(list(purchases.values())).tobytes()


def _following(setup: Setup, leader: Solution, plan: Plan) -> Solution:
    solution = Solution(setup, plan)
    solution.take_multipliers(leader)
    return solution


def _anneal(rival: Rival, rounding: bool, is_small: bool, resources: Resources) -> Rank:
    """A large problem is judged warm, with rounded penalties: a quick cooling would be all noise."""
    params, solution, values, multipliers = resources.params.investments, rival.solution, [], []
    free = [name for name in solution.setup.case.complex.investments if name != rival.kept]
    relaxation = Relaxation(solution, free, rival.relaxed, resources)
    warm = replace(
        resources,
        params=resources.params._replace(
            cooling=resources.params.cooling._replace(least_rounds=params.least_rounds)
        ),
    )
    for gone in Annealer(solution, warm).rounds(*params.warm_between, params.warm_share if is_small else 1):
        values.append(revalue(solution.ledger))
        multipliers.append(solution.ledger.given[:, : solution.ledger.bounds].copy())
        relaxation.follow(gone, rounding)
    relaxation.finish(rounding)
    if is_small:
        style = resources.params.race.styles[resources.rng.integers(len(resources.params.race.styles))]
        cool_entrant(
            Entrant(solution, style, 0.0 if style.packing else params.warm_between[1], again=True), resources
        )
        return solution.rank()
    judged = slice(int(len(values) * params.judged_from), None)
    solution.ledger.given[:, : solution.ledger.bounds] = np.mean(multipliers[judged], axis=0)
    value = np.mean(values[judged]) - revalue(solution.ledger)
    if rounding:
        settle_purchases(solution, params, only_savings=True)
    value = float(np.nan_to_num(value + revalue(solution.ledger), nan=-np.inf))
    return Rank(0, value, value)


def _closing(setup: Setup, plan: Plan, last: int) -> Plan:
    if last == (plan.last_period or setup.periods):
        return plan
    return replace(lasting(plan, last), purchases=purchases_until(setup.case.complex, plan.purchases, last))


def _settled(search: Search, setup: Setup, plan: Plan) -> Solution:
    best = Solution(setup, plan)
    settle_purchases(best, search.params.investments)
    life = max(int(own.period.max()) for own in plan.values())
    is_phased = any(own.phase is not None for own in plan.values())  # a phase is not cut short
    lasts = [last for last in _last_periods(setup) if last >= life * is_phased]
    cash = np.cumsum(best.kernel.cash(best.ledger).mean(axis=1))
    for ends in {life, int(cash.argmax()) + 1}, None, None:
        start = best.setup.periods
        for last in sorted((ends or {start - 1, start + 1}).intersection(lasts) - {start}):
            other = Solution(setup, _closing(setup, best.plan(), last))
            best = other if other.rank().beats(best.rank()) else best
        if best.setup.periods != start:
            settle_purchases(best, search.params.investments)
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
