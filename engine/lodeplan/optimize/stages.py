"""The stages that methods are made of."""

from contextlib import suppress
from functools import partial

import numpy as np

from lodeplan.base.errors import PlanError
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import Plan
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.groups.cutoffs import fit_to_cutoffs
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.first_plan import nested_pit_plan
from lodeplan.optimize.streams.optimizers import optimize_streams
from lodeplan.optimize.workload import workload_of


def first_plan(search: Search, start: Start) -> Start:
    search.resources.report("first plan")
    solution = nested_pit_plan(search.setup, search.resources, search.params.first_plan.share)
    plan = search.offer_trimmed(solution)
    search.report("first plan", solution)
    return Start(plan)


def multistart(search: Search, start: Start) -> Start:
    """Short coolings from unlike first plans, since no annealing undoes the order of the pushbacks."""
    if start.cooled:
        return start
    params, budget, solution = search.params.stages, search.budget, Solution(search.setup, start.plan)
    share = search.share_for(solution, params.start_passes, params.start_seconds)
    starts = min(int(params.multistart_share / share), params.starts[1])
    if starts < params.starts[0] or not solution.problem.has_own_options:  # it gains nothing without them
        return start
    until = min(start.began + starts * share * (1 + search.params.first_plan.share), params.multistart_share)
    anneal(search, solution, 0.0, budget.used() + share)
    search.starts = [solution.rank()]
    while not budget.exhausted(until - share / 2):
        with suppress(PlanError):
            built_by = budget.used() + share * search.params.first_plan.share
            solution = nested_pit_plan(solution.setup, search.resources, built_by, at_random=True)
            anneal(search, solution, 0.0, budget.used() + share)
            search.starts.append(solution.rank())
    search.note_cooling()
    return Start(search.incumbent.plan, params.warm_start)


def cool_briefly(search: Search, start: Start) -> Start:
    """So that a long run soon has a plan that can be mined."""
    params, solution = search.params.stages, Solution(search.setup, start.plan)
    share = search.share_for(solution, params.shortest_passes, params.shortest_seconds)
    if share > params.brief_share:
        return start
    return Start(_cool_once(search, start, start.began + share))


def refine_groups(search: Search, start: Start) -> Start:
    """Anneal while hot, fit the groups to the cut-offs that its shadow prices show, and again."""
    params, budget, resources = search.params.groups, search.budget, search.resources
    solution = Solution(search.setup, start.plan).in_fewer_scenarios(
        search.params.stages.few_scenarios, search.rng
    )
    least, most = (search.share_for(solution, passes) for passes in params.hot_passes)
    seconds = budget.length(workload_of(solution, search.params).move / resources.threads)
    step = search.params.costs.descent_step * len(solution.problem.free_groups)
    steps = min(int(params.descent_share * seconds / step), params.descent_steps[1])
    if (
        steps < params.descent_steps[0]
        or params.hot_share < least
        or start.cooled
        or not solution.setup.clusters
    ):
        return start
    hot = min(params.hot_share * (1 - start.began), most)
    done = int((budget.used() - start.began) / (hot + steps * step / seconds))  # before a checkpoint
    for _ in range(done, params.refinements):
        annealer = Annealer(solution, resources, partial(search.report, "annealing", solution))
        prices = annealer.sample_prices(params.hot_at, budget.used() + hot)
        if budget.exhausted():
            break
        solution = fit_to_cutoffs(solution, prices, steps, resources)
    return Start(search.offer(solution))


def cool(search: Search, start: Start) -> Start:
    """With the rest of the budget.

    Mending the last patches moves blocks after the policy has frozen, so the policy then cools once alone.
    """
    params, solution = search.params.stages, Solution(search.setup, start.plan)
    shortest = search.share_for(solution, params.shortest_passes, params.shortest_seconds)
    if not (workload_of(solution, search.params).has_width and len(solution.problem.free_groups)):
        return _cool_ever_longer(search, start, shortest, 1.0)
    start = _cool_ever_longer(search, start, shortest, 1 - params.last_policy_share)
    if not search.budget.stop.is_set():
        best = search.incumbent.plan
        held = Solution(search.setup.holding_schedule(best), best)
        _cool_once(search, start._replace(cooled=params.warm_start), 1.0, held)
    return start._replace(plan=search.incumbent.plan)


def _cool_ever_longer(search: Search, start: Start, shortest: float, end: float) -> Start:
    """Each cooling begins from the best plan so far. The last ends at that share of the budget."""
    params, budget = search.params.stages, search.budget
    while True:
        until = end
        while until / params.growth > max(start.began + shortest, budget.used()):
            until /= params.growth
        _cool_once(search, start, until)
        start = search.start = Start(search.incumbent.plan, start.cooled, budget.used())
        if budget.exhausted(end):
            return start


def mine_nothing(search: Search, start: Start) -> Start:
    """That may be best of all, and no annealing gets there."""
    solution = search.best()
    latest = solution.problem.rules.latest
    if (latest < solution.setup.periods).any():
        return Start(search.incumbent.plan)
    solution.adopt(solution.decisions._replace(period=latest.astype(np.int16)))
    return Start(search.offer(solution))


def complete(search: Search, start: Start, until: float = 1.0) -> Start:
    """Keep the schedule of a given plan, and optimize whatever it lacks of a policy."""
    assert start.plan is not None
    if has_policy(search.setup.case, start.plan):
        return Start(search.offer(Solution(search.setup, start.plan)), search.params.stages.warm_start)
    setup = search.setup.holding_schedule(start.plan)
    held = setup.holding_periods(start.plan, setup.periods)
    search.resources.report("first plan")
    solution = nested_pit_plan(held, search.resources, until * search.params.first_plan.share)
    solution.load(start.plan)
    search.offer(solution)
    return Start(_cool_once(search, start, until, solution, "cut-offs and stockpiling"))


def polish_streams(search: Search, start: Start) -> Start:
    search.resources.report("streams")
    solution = search.best()
    optimize_streams(solution, search.resources)
    search.offer(solution)
    return Start(search.incumbent.plan, start.cooled)


def anneal(
    search: Search,
    solution: Solution,
    cooled: float,
    until: float,
    began: float | None = None,
    phase: str = "annealing",
) -> Plan:
    """From the point `cooled`, until that share of the budget is used. Offers its best plan, and gives it."""
    annealer = Annealer(solution, search.resources, partial(search.report, phase, solution))
    annealer.run(cooled, search.budget.used() if began is None else began, until)
    plan = search.offer_trimmed(solution)
    search.resources.report(phase)
    return plan


def _cool_once(
    search: Search, start: Start, until: float, solution: Solution | None = None, phase: str = "annealing"
) -> Plan:
    """Where scenarios are many, most of it is done on a few that stand for them."""
    params, (plan, cooled, began) = search.params.stages, start
    solution = solution or Solution(search.setup, plan)
    few = solution.in_fewer_scenarios(params.few_scenarios, search.rng)
    if few is not solution:
        switch = began + params.few_share * (until - began)
        if not search.budget.exhausted(switch):
            anneal(search, few, cooled, switch, began, phase)
        cooled, began = params.all_scenarios_from, switch
    plan = anneal(search, solution, cooled, until, began, phase)
    search.note_cooling()
    return plan
