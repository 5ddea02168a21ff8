"""The outer search, for decisions that no single move makes: unlike plans race in short coolings."""

import math
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from lodeplan.model.plan import Plan
from lodeplan.model.rules.walks import lower_latest
from lodeplan.optimize.anneal.side_by_side import Entrant, cool_side_by_side
from lodeplan.optimize.groups.regroup import regroup
from lodeplan.optimize.params import RaceParams, Style
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Rank, Solution
from lodeplan.optimize.start.calendars import plans_by_calendar
from lodeplan.optimize.start.handover import has_pillar, other_limits
from lodeplan.optimize.workload import workload_of

PHASE = "trying other starts"


class Finisher(NamedTuple):
    rank: Rank
    plan: Plan


def race_starts(search: Search, start: Start) -> Start:
    """Where the economics are lumpy, calendars race. A small problem goes on racing for most of its time."""
    params, budget = search.params.race, search.budget
    solution, threads = Solution(search.setup, start.plan), search.resources.threads
    linear = solution.setup.linear
    slowness = params.width_factor if workload_of(solution, search.params).has_width else 1
    least, usual = (search.share_for(solution, slowness * n, params.seconds[0], 1) for n in params.passes)
    # A long cooling would lose the handover between mines, so those race whenever there is time for it.
    most = math.inf if has_pillar(solution.setup.case) else search.share_for(solution, 0, params.seconds[1])
    is_small = usual <= min(most, 1 / params.least_turns)
    is_lumpy = linear.has_fixed_part or not linear.good.all()
    if not (is_small or is_lumpy or has_pillar(solution.setup.case)) or budget.exhausted():
        return start

    search.resources.report(PHASE)
    climbed, plans = start.began + search.params.lumpy.climb_share, [solution.plan()] * params.starts
    if budget.exhausted(climbed):  # resumed
        best = Finisher(search.incumbent.rank, search.incumbent.plan)
        return _evolve(search, [best], plans, usual) if is_small else Start(best.plan)
    chosen = plans[:1] if plans[0].purchases or plans[0].last_period else []  # by an earlier stage
    if has_pillar(solution.setup.case):
        plans = plans[:1] + _by_handover(search, solution.setup)[: search.params.lumpy.entrants - 1]
    elif is_lumpy:
        found = islice(plans_by_calendar(solution.setup, search.resources), search.params.lumpy.entrants)
        plans = chosen + [search.offer_trimmed(each) for _, each in found] or plans
    if params.round_share < least:
        return Start(plans[0])
    field = _cool_each(search, plans[: threads * int(params.round_share / least)], usual)
    return _evolve(search, field, plans, usual) if is_small else Start(field[0].plan)


def _by_handover(search: Search, setup: Setup) -> list[Plan]:
    """A first plan for each of several limits between the mines. The best come first."""
    params, budget, found = search.params.lumpy, search.budget, list[tuple[float, Plan]]()
    limits = list(other_limits(setup, params))
    for own, until in zip(
        limits, budget.used() + np.linspace(0, params.handover_share, len(limits) + 1)[1:], strict=True
    ):
        if not (found and budget.stop.is_set()):
            best = plans_by_calendar(own, search.resources, until)
            found += [(value, search.offer_trimmed(each)) for value, each in islice(best, 1)]
    return [plan for _, plan in sorted(found, key=lambda each: -each[0])]


def _cool_each(search: Search, plans: list[Plan], most: float) -> list[Finisher]:
    """Each has at most that share of the budget, and the best comes first."""
    params, threads, waiting = search.params.race, search.resources.threads, cycle(plans)
    heats, field = math.ceil(len(plans) / threads), list[Finisher]()
    for _ in range(heats):
        if not (field and search.budget.exhausted()):
            entrants = [
                Entrant(Solution(search.setup, plan), params.first) for plan in islice(waiting, threads)
            ]
            field += _heat(search, entrants, min(most, params.round_share / heats))
    return sorted(field, key=_rank, reverse=True)


def _evolve(search: Search, field: list[Finisher], fresh: list[Plan], share: float) -> Start:
    """Vary a plan of the field, or a first plan, and cool it again, over and over.

    The choice narrows to the best plans, and a style of cooling that has gained is chosen oftener.
    """
    params, budget, rng, began = search.params.race, search.budget, search.rng, search.budget.used()
    threads, period = search.resources.threads, np.concatenate([m.period for m in field[0].plan.values()])
    has_few_blocks = np.bincount(period)[1:].max(initial=0) <= params.few_blocks
    odds = np.array([params.packing_odds if has_few_blocks and each.packing else 1 for each in params.styles])
    rising: list[Finisher] = []  # they have only just joined the field, so they have most to gain
    while not budget.exhausted(params.until - share / 2):
        left = max((params.until - budget.used()) / (params.until - began), 0)
        parents = [*rising, *(field[int(len(field) * left * draw)] for draw in rng.random(threads))][:threads]
        styles, entrants = rng.choice(len(odds), threads, p=odds / odds.sum()), []
        for parent, at in zip(parents, styles, strict=True):
            is_new = any(parent is each for each in rising)
            anew = not is_new and rng.random() < params.fresh_share * left
            plan = fresh[rng.integers(len(fresh))] if anew else parent.plan
            entrants.append(_varied(search, plan, params.styles[at], may_hasten=not is_new))
        children = _heat(search, entrants, share)
        for parent, style, child in zip(parents, styles, children, strict=True):
            odds[style] += child.rank.beats(parent.rank)
            search.starts.append(child.rank)
            field = _joined(field, child, params)
        rising = [child for child in children if any(child is each for each in field)]
    return Start(field[0].plan, search.params.stages.warm_start)


def _varied(search: Search, plan: Plan, style: Style, may_hasten: bool) -> Entrant:
    params, solution, rng = search.params, Solution(search.setup, plan), search.rng
    if solution.setup.clusters and rng.random() < params.race.regroup_share:
        solution = regroup(solution, params.groups, rng)
    if style.packing and may_hasten and rng.random() < params.race.hasten_share:
        solution = _hastened(solution, rng)
    return Entrant(
        solution,
        style,
        0.0 if style.packing else rng.uniform(0, params.race.warmest),
        again=True,
    )


def _hastened(solution: Solution, rng: np.random.Generator) -> Solution:
    """A rich block gets an earlier deadline. Bringing its whole approach forward is too large for a move."""
    problem, period = solution.problem, solution.decisions.period
    rules, periods = problem.rules, len(problem.discount)
    odds = solution.setup.values.clip(0) ** 2 * (period > rules.earliest) * (period < periods)
    if not odds.any() or len(rules.column_limit):  # no move mends a column that sinks too fast
        return solution
    block, latest = rng.choice(len(odds), p=odds / odds.sum()), rules.latest.copy()
    latest[block] = max(period[block] - rng.integers(1, 3), rules.earliest[block])
    lower_latest(rules.needs, rules.order, latest, periods)
    setup = replace(solution.setup, problem=problem._replace(rules=rules._replace(latest=latest)))
    return solution.moved_to(
        setup, solution.decisions._replace(period=np.minimum(period, latest).astype(np.int16))
    )


def _joined(field: list[Finisher], child: Finisher, params: RaceParams) -> list[Finisher]:
    """Crowding: a plan competes with the one most like it, so that unlike ones stay in the field."""
    distances = [_distance(child.plan, each.plan) for each in field]
    if min(distances) < params.alike:
        at = int(np.argmin(distances))
        field, child = field[:at] + field[at + 1 :], max(field[at], child, key=_rank)
    return sorted([*field, child], key=_rank, reverse=True)[: params.field]


def _distance(plan: Plan, other: Plan) -> float:
    """The share of their mined blocks that differ in period."""
    first, second = (np.concatenate([mine.period for mine in each.values()]) for each in (plan, other))
    return float((first != second).sum() / max((first + second > 0).sum(), 1))


def _heat(search: Search, entrants: list[Entrant], share: float) -> list[Finisher]:
    """One entrant for each thread. Each is offered to the incumbent."""
    report = partial(search.report, PHASE, search.best())
    cool_side_by_side(entrants, search.resources, share, report)
    plans = [search.offer_trimmed(each.solution) for each in entrants]
    search.note_cooling()
    report()
    return [Finisher(each.solution.rank(), plan) for each, plan in zip(entrants, plans, strict=True)]


def _rank(finisher: Finisher) -> Rank:
    return finisher.rank
